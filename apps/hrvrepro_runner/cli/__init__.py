"""One module per sub-command. Each imports its heavy parts only when it runs."""

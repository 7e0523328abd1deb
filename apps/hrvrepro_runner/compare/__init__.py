"""How two runs differ, and whether a run matches the reference."""

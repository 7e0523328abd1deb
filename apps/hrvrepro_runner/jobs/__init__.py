"""The jobs of a run: what each depends on, and whether its results still stand."""

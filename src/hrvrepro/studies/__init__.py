"""Each study's tables and evidence, shared by its notebook and its sweeps."""

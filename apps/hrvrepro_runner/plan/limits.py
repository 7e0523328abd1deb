"""Limits on what a config may ask for. Each lies well above real use."""

# Configs and each paper.yaml. The bounds of single settings are in the schemas.
YAML_BYTES = 2 * 10**6
YAML_VALUES = 100_000  # with every alias spelt out
YAML_DEPTH = 30
MAX_POINTS = 10_000  # of a sweep
MAX_SIMULATED_SAMPLES = 4 * 10**9  # over all simulated subjects and records

"""The figures that no one paper draws: conclusions, the overview and sweeps."""

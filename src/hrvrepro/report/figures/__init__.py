"""One module for each study, and one for sweeps. Each function draws one figure and computes no result."""

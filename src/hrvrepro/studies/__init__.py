"""What each notebook computes: one module for each study, on arrays and tables, with no files or plots.

Each has `summarise(inputs, settings, paper)`, which gives a sweep its metrics and evidence.
"""

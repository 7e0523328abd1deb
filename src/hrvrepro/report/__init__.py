"""Plots, tables, claims and the report page."""

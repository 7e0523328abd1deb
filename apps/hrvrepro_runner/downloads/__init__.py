"""Fetch the public data sets, and verify them against their pins."""

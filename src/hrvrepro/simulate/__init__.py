"""Test signals, RR series, ECG and cohorts with known truth."""

"""Heart-rate variability: functions on RR series and arrays."""

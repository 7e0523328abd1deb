"""Columns of numbers → a Recording or an RRSeries, with its rate, gaps and clock."""

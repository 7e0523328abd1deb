"""Bytes → the rows and cells of a table. `reader.py` leads through the other modules."""

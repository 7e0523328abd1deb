"""The live monitor, which shows the streaming chain on a phone."""

"""The streaming chain, and the monitor that shows it on a phone."""

"""The sample sheet, which lists a study's recordings."""

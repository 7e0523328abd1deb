"""Fetch, verify and list cohorts of recordings."""

"""A paper's files, and what runs while its notebook does."""

"""For a user's own files: readers, sample sheets, `hrvrepro analyze` and the live monitor."""

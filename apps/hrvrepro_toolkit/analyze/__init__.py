"""`hrvrepro analyze`: all measures of one recording."""

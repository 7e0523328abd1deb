"""Read or write each data set that the project knows, and take its beats."""

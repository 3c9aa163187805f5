"""A reader for each format. Each returns a file's `Contents`."""

"""One gesture at a time."""

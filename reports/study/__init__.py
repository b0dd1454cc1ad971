"""A study's results as a page and as tables."""

"""The model of Liu et al."""

"""The model of Zhang et al."""

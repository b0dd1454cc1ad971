"""The model of Hu et al."""

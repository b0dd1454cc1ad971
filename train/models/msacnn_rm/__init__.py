"""The model of Xia et al."""

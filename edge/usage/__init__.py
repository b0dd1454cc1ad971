"""The log of use: counts by day, and no signal."""

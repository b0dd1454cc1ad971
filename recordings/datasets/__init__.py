"""Public data sets, and the simulated person."""

"""Public data sets, and the simulated subject."""

"""The simulated person, live."""

"""The simulated subject, live."""

"""Files in and out, splits and the simulated person."""

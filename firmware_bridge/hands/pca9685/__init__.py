"""Hobby servos on a PCA9685."""

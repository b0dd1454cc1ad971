"""Hobby servos on a board that runs our firmware."""

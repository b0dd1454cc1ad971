"""Removes whole channels from a network."""

"""Checks of a device's set-up."""

"""Metrics and the verdict."""

"""Tests of how well a wearer controls the hand. docs/fitting.md gives their methods."""

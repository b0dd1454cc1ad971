"""Hands that take lines of text."""

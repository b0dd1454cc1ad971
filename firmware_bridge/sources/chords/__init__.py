"""Boards with the Chords firmware."""

"""Boards that run our firmware."""

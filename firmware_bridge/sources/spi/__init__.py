"""Converters on SPI."""

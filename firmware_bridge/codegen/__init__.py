"""From a bundle to C source."""

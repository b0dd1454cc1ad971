"""The version of myoedge."""

__version__ = "0.1.0"

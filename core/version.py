"""The version of myoedge."""

__version__ = "0.2.0"

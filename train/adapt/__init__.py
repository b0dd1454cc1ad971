"""Adapts a bundle to electrodes that were put on again, with no TensorFlow."""

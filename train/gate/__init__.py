"""Fits the gate, which tells gestures from everyday activity. It needs no TensorFlow."""

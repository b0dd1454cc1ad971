"""Linear models, which need no TensorFlow."""

"""All fitting. Only the Keras models need the `train` extra, and import TensorFlow."""

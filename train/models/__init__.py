"""The Keras models, a folder each."""

"""From Keras to TFLite, and back."""

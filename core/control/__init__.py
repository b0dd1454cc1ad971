"""The settings of the C stages between a model's output and a hand's motion, and wrappers that run them."""

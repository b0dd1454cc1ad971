"""From a model's output to a hand's motion: the settings of the C, and running it."""

"""BrainFlow's boards."""

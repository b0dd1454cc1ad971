"""Labels, repetitions and splits."""

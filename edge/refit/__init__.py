"""Recalibration while the hand is worn: from ordinary use, or from a round that the hand prompts."""

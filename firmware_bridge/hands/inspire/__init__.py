"""The Inspire RH56."""

"""A bundle as files for someone else's firmware. `formats.export` is the way in."""

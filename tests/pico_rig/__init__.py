"""What the tests of a Pico share."""

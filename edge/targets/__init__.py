"""Where `verify`, `bench` and `flash` run a bundle."""

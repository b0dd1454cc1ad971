"""The library in app/ and its ports: building an image, emulating it, and handing it to a programmer."""

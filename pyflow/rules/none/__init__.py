"""FLW5: `None`."""

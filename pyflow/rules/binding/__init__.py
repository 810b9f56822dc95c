"""FLW3: names with no value."""

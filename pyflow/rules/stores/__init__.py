"""FLW1: values that nothing uses."""

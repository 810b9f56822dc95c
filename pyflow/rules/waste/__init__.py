"""FLW4: repeated work."""

"""FLW0: what the engine reports about a whole file."""

"""The classes behind `pyflow.__all__`. They give plain data, by name, and are off the path of a check."""

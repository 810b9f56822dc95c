"""The public library behind `pyflow.__all__`. It returns plain data, and the linter does not depend on it."""

"""Which files are checked and how: `pyproject.toml`, rule selection, patterns, discovery and the baseline file."""

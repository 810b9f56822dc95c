"""Files, signals and child processes."""

"""Which code runs, and how often."""

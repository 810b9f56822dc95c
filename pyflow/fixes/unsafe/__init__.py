"""The fixes that rest on an assumption, which each one states."""

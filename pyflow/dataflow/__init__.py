"""A monotone dataflow framework. Its blocks hold events of any type, and nothing here knows about Python programs."""

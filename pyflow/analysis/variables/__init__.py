"""Dataflow over variables: which stores reach a read, and which are needed."""

"""Algorithms on any directed graph with an entry. Nothing here knows about Python programs."""

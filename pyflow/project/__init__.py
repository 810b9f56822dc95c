"""Answers about other modules: does this function return, does this manager swallow, what are this enum's members.

A module is found and parsed, and its table rules out most questions. For the rest it is lowered like any other file,
and judged by its own graphs. Nothing is ever imported.
"""

"""Changing code: edits as plain data, and the preconditions of each safe and unsafe fix."""

"""The preconditions of each safe fix, and the edits that make it. Nothing here may use `heuristics`."""

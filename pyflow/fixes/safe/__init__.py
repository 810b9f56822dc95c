"""The preconditions of each fix, and the edits that make it. Only `unsafe` may use `conventions`."""

"""FLW7: calls and operations that do not fit what they are given."""

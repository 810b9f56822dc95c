"""The ways in which a `while` loop goes on for ever."""

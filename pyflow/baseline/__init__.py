"""Accepted findings: the file that holds them, following them through edits and moves, and `--since`."""

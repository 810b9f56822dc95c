"""How much pyflow takes on. Past a limit, the file or function is skipped with FLW002."""

MAX_FILE_BYTES = 5_000_000
MAX_NOTEBOOK_BYTES = 50_000_000
"""Outputs make up most of a notebook. Its code has the limit of a file."""
MAX_DEPTH = 1_000
MAX_STATEMENTS = 10_000


class OverLimitError(Exception):
    """The text completes "The function …" or "The file …"."""

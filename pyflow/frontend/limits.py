"""How much pyflow takes on. Past a limit, the file or function is skipped with FLW002."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

MAX_FILE_BYTES = 5_000_000
MAX_NOTEBOOK_BYTES = 50_000_000
"""Outputs make up most of a notebook. Its code has the limit of a file."""
MAX_DEPTH = 1_000
MAX_STATEMENTS = 10_000
_MAX_DIGITS = 100_000  # Spelling takes quadratic time.
_RECURSION_LIMIT = 10_000  # Enough for a tree at the depth limit, and not enough to overflow the C stack.


class OverLimitError(Exception):
    """The text completes "The function …" or "The file …"."""


@contextmanager
def room_to_recurse() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


@contextmanager
def room() -> Iterator[None]:
    """To recurse, and to spell an integer: a hexadecimal literal may have more digits than Python will print."""
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(before and max(before, _MAX_DIGITS))
    try:
        with room_to_recurse():
            yield
    finally:
        sys.set_int_max_str_digits(before)

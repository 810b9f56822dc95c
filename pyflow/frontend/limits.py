"""Limits on input size. A file or function that exceeds one is skipped with FLW002."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

MAX_FILE_BYTES = 5_000_000
MAX_NOTEBOOK_BYTES = 50_000_000
"""Larger, since outputs make up most of a notebook. Its code is still limited to `MAX_FILE_BYTES`."""
MAX_DEPTH = 1_000
MAX_STATEMENTS = 10_000
_MAX_DIGITS = 100_000  # Converting an integer to decimal takes quadratic time.
_RECURSION_LIMIT = 10_000  # Enough for a tree at the depth limit, and not enough to overflow the C stack.


class OverLimitError(Exception):
    """A limit was exceeded. The message completes "The function …" or "The file …"."""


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
    """Raise the limits on recursion and on integer digits. A hex literal can be too long to print in decimal."""
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(before and max(before, _MAX_DIGITS))
    try:
        with room_to_recurse():
            yield
    finally:
        sys.set_int_max_str_digits(before)

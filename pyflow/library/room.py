"""Python's own limits, lifted for as long as the library works on code that is within pyflow's."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pyflow.frontend.limits import room_to_recurse


@contextmanager
def room() -> Iterator[None]:
    """To recurse, and to spell an integer: a hexadecimal literal may have more digits than Python will print."""
    before = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        with room_to_recurse():
            yield
    finally:
        sys.set_int_max_str_digits(before)

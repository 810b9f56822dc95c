"""Keeping the garbage collector out of work that frees its objects by reference counts."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused(*, is_start_up: bool = False) -> Iterator[None]:
    """What start-up makes is mostly modules, which last. Later collections then pass over all that exists."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if is_start_up:
            gc.freeze()
        if was_enabled:
            gc.enable()

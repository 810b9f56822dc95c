"""A progress bar for long runs, on a terminal's standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_PATIENCE_SECONDS = 1.0


def with_progress(items: Iterable[T], total: int) -> Iterator[T]:
    """A short run shows nothing, and does not pay for the import."""
    remaining, started = iter(items), time.monotonic()
    for done, item in enumerate(remaining, 1):
        yield item
        if done < total and time.monotonic() - started > _PATIENCE_SECONDS and sys.stderr.isatty():
            from tqdm import tqdm

            tqdm.monitor_interval = 0  # Its thread would be unsafe to fork a worker from.
            with tqdm(remaining, total=total, initial=done, unit=" files", leave=False, dynamic_ncols=True) as bar:
                yield from bar

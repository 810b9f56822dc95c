"""Ending the command on Ctrl-C.

The handler cleans up and exits on the spot. A `KeyboardInterrupt` would not do: a finalizer or a library can swallow
it, and a second Ctrl-C can interrupt the cleanup after the first.
"""

import atexit
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_cleanups: list[Callable[[], None]] = []


def exit_on_ctrl_c() -> None:
    """From now on, Ctrl-C ends the process with 130. If our parent had it ignored, it stays ignored."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _exit)


@contextmanager
def cleaning_up(cleanup: Callable[[], None]) -> Iterator[None]:
    """Call `cleanup` when the block ends, or on Ctrl-C within it. It must be safe to call twice."""
    _cleanups.append(cleanup)
    try:
        yield
    finally:
        try:
            cleanup()
        finally:
            _cleanups.remove(cleanup)


@contextmanager
def ctrl_c_blocked() -> Iterator[None]:
    """Put off Ctrl-C until the block ends. A process that is started within the block never gets it."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows.
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _exit(*_: object) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # With `SIG_IGN`, Python warns about a pending signal.
    try:
        for cleanup in reversed(_cleanups):
            with suppress(OSError):
                cleanup()
        atexit._run_exitfuncs()  # multiprocessing removes its temporary folder in one.
        if os.isatty(2):
            os.write(2, b"\n")  # A progress bar may be on the line.
    finally:
        os._exit(130)

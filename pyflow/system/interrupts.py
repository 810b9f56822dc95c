"""Ending the command on Ctrl-C, SIGTERM or SIGHUP.

The handler cleans up and exits on the spot. A `KeyboardInterrupt` would not do: a finalizer or a library can swallow
it, and a second Ctrl-C can interrupt the cleanup after the first.
"""

import atexit
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_REQUESTS_TO_END = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_cleanups: list[Callable[[], None]] = []
_main_process = os.getpid()


def exit_on_signals() -> None:
    """From now on, these signals clean up and end the process. One that our parent had ignored stays ignored."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _exit)
    for number in _REQUESTS_TO_END:
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _exit)


@contextmanager
def cleaning_up(cleanup: Callable[[], None]) -> Iterator[None]:
    """Call `cleanup` when the block ends, or on a signal within it. It must be safe to call twice."""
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


def _exit(number: int, _frame: object) -> None:
    """Exit as a shell reports the signal: 130 for Ctrl-C, and 143 for SIGTERM."""
    if os.getpid() != _main_process:  # A forked worker inherits the handler, and the cleanups are not its own.
        os._exit(128 + number)
    for other in (signal.SIGINT, *_REQUESTS_TO_END):
        signal.signal(other, lambda *_: None)  # With `SIG_IGN`, Python warns about a pending signal.
    try:
        for cleanup in reversed(_cleanups):
            with suppress(OSError):
                cleanup()
        atexit._run_exitfuncs()  # multiprocessing removes its temporary folder in one.
        if os.isatty(2):
            os.write(2, b"\n")  # A progress bar may be on the line.
    finally:
        os._exit(128 + number)

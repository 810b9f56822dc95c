"""Worker processes that can be killed at any moment.

Each has a pipe of its own, so its death shows as the end of that pipe and disturbs no other. The standard pools share
one queue, and wait for ever if a worker dies halfway through sending a result.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Generic, TypeVar

from pyflow.system.interrupts import cleaning_up, ctrl_c_blocked

T = TypeVar("T")
R = TypeVar("R")


class Pool(Generic[T, R]):
    def __init__(self, job: Callable[[T], R], size: int) -> None:
        self._job, self._size = job, size
        self._workers: dict[Connection, multiprocessing.Process] = {}
        """The workers, keyed by the parent's end of their pipes."""

    def run(self, tasks: Sequence[T]) -> Iterator[tuple[T, R | None]]:
        """Yield each task as it ends, with its result, or with None if its worker died. No worker outlives this."""
        waiting = deque(tasks)
        busy: dict[Connection, T] = {}

        def hand_out() -> None:
            while waiting and len(busy) < self._size:
                pipe = next(iter(self._workers.keys() - busy), None) or self._start()
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # The worker is dead, as reading its reply will show.
                    pipe.send(busy[pipe])

        with cleaning_up(self._stop_all):
            hand_out()
            while busy:
                ready = wait(list(busy))
                pipe = next(pipe for pipe in busy if pipe in ready)
                ended = busy.pop(pipe), self._reply(pipe)
                hand_out()  # Keep the workers busy while the caller handles the result.
                yield ended

    def _start(self) -> Connection:
        if os.name == "posix" and multiprocessing.get_start_method() != "fork":
            resource_tracker.ensure_running()  # Starting it unblocks Ctrl-C, so that must not happen below.
        ours, theirs = multiprocessing.Pipe()
        worker = multiprocessing.Process(target=_serve, args=(self._job, theirs), daemon=True)
        with ctrl_c_blocked(), theirs:
            worker.start()
            self._workers[ours] = worker
        return ours

    def _reply(self, pipe: Connection) -> R | None:
        try:
            reply: R | Exception = pipe.recv()
        except (EOFError, OSError):
            self._stop(pipe)
            return None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def _stop(self, pipe: Connection) -> None:
        with ctrl_c_blocked(), pipe:
            worker = self._workers.pop(pipe)
            worker.kill()
            worker.join()

    def _stop_all(self) -> None:
        for pipe in list(self._workers):
            self._stop(pipe)


def _serve(job: Callable[[T], R], pipe: Connection) -> None:
    """A worker's main loop: reply to each task with the job's result, or with the exception that it raised."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C does.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # The parent is gone.
        while True:
            task = pipe.recv()
            try:
                reply: R | Exception = job(task)
            except Exception as error:
                reply = error
            pipe.send(reply)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

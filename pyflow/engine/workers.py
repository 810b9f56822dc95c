"""Running a job on many files, in this process or in a pool."""

import gc
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_FILES_WORTH_A_WORKER = 16
_MAX_BATCH = 16


class WorkerDiedError(Exception):
    def __str__(self) -> str:
        return "the process that was checking it died"


def run_all(job: Callable[[T], R], tasks: Sequence[T], jobs: int | None) -> Iterator[tuple[T, R | WorkerDiedError]]:
    """Each task with its result, in no fixed order. Without `jobs`, use as many processes as pay off."""
    count = min(jobs, len(tasks)) if jobs else min(_cores(), len(tasks) // _FILES_WORTH_A_WORKER)
    if count < 2:
        for task in tasks:
            yield task, _run_batch(job, [task])[0]
        return
    size = max(1, min(_MAX_BATCH, len(tasks) // (count * 4)))
    lost: list[T] = []
    yield from _in_pool(job, [tasks[i : i + size] for i in range(0, len(tasks), size)], count, lost)
    # One death breaks the whole pool. A single worker takes its tasks in order, so there the first loss is the cause.
    while lost:
        retried, lost = lost, []
        yield from _in_pool(job, [[task] for task in retried], 1, lost)
        if lost:
            yield lost.pop(0), WorkerDiedError()


def _in_pool(job: Callable[[T], R], batches: list[Sequence[T]], count: int, lost: list[T]) -> Iterator[tuple[T, R]]:
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_serve_parent)
    try:
        futures: list[Future[list[R]]] = []
        done = 0
        try:
            futures.extend(pool.submit(_run_batch, job, batch) for batch in batches)
            for batch, future in zip(batches, futures, strict=True):
                yield from zip(batch, future.result(), strict=True)
                done += 1
        except BrokenExecutor:
            for index, batch in enumerate(batches[done:], done):
                if index < len(futures) and futures[index].exception() is None:
                    yield from zip(batch, futures[index].result(), strict=True)
                else:
                    lost += batch
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_parent() -> None:
    """Ctrl-C is for the parent to handle. If the parent is killed, a worker would otherwise wait for it for ever."""
    import multiprocessing
    import threading

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()


def _run_batch(job: Callable[[T], R], batch: Sequence[T]) -> list[R]:
    results = []
    for task in batch:
        with collecting_at_the_end():
            results.append(job(task))
    return results


@contextmanager
def collecting_at_the_end() -> Iterator[None]:
    """A file's trees are all alive until it is done, so looking for garbage any sooner is wasted work."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)
        if was_enabled:
            gc.enable()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

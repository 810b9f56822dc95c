"""Running a job on many files, in this process or in a pool."""

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from pyflow.system.memory import collector_paused

T = TypeVar("T")
R = TypeVar("R")

_FILES_WORTH_A_WORKER = 16
_MAX_BATCH = 16
_OBJECTS_BETWEEN_COLLECTIONS = 500_000


class WorkerDiedError(Exception):
    def __str__(self) -> str:
        return "the process that was checking it died"


def run_all(
    job: Callable[[T], R], tasks: Sequence[T], jobs: int | None, order: Callable[[Sequence[T]], Iterator[T]] = iter
) -> Iterator[tuple[T, R | WorkerDiedError]]:
    """Yield each task with its result, in no fixed order. Without `jobs`, use as many processes as pay off.

    If a worker dies, its tasks are tried once more, one at a time. So the job must be safe to repeat.
    `order` picks each next task when they all run in this process.
    """
    count = min(jobs, len(tasks)) if jobs else min(_cores(), len(tasks) // _FILES_WORTH_A_WORKER)
    if count < 2:
        with collecting_rarely():
            yield from ((task, _without_collections(job, task)) for task in order(tasks))
        return
    from pyflow.runner.pool import Pool

    pool: Pool[Sequence[T], list[R]] = Pool(partial(_run_batch, job), count)
    size = max(1, min(_MAX_BATCH, len(tasks) // (count * 4)))
    lost: list[T] = []
    for batch, results in pool.run([tasks[i : i + size] for i in range(0, len(tasks), size)]):
        if results is None:
            lost += batch
        else:
            yield from zip(batch, results, strict=True)
    for (task,), results in pool.run([[task] for task in lost]):
        yield task, WorkerDiedError() if results is None else results[0]


def _run_batch(job: Callable[[T], R], batch: Sequence[T]) -> list[R]:
    """In a worker, whose collector stays as rare between batches."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    return [_without_collections(job, task) for task in batch]


def _without_collections(job: Callable[[T], R], task: T) -> R:
    """A collection waits for the end of the job, when the file's tree and graphs are gone and need no walk."""
    with collector_paused():
        return job(task)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Reference counts free nearly all that a check makes. A collection would mostly walk trees that are in use."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

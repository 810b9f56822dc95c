"""Handing out an item does not change its length or text, but picking one to work on does; iterators run dry."""
import itertools
import random
from collections.abc import Iterator


def table(names, emit):
    for name in names:
        emit(name, max(len(other) for other in names))  # expect: FLW401


def typed_table(names: list[str], emit):
    for name in names:
        emit(name, max(map(len, names)))  # expect: FLW401


def padded(rows):
    for row in rows:
        print(max(len(other) for other in rows))
        row += [0]


def packed(items, bins, put):
    for item in items:
        put(min(bins, key=len), item)


def assigned(jobs, workers):
    for job in jobs:
        min(workers).assign(job)


def claimed(jobs, workers):
    for _ in jobs:
        worker = random.choice([worker for worker in workers if not worker.busy])
        worker.busy = True


def nearest(points, targets):
    for point in points:
        print(min(targets, key=lambda target, point=point: abs(target - point)))


def batches(source, size):
    while batch := tuple(itertools.islice(source, size)):
        yield batch


def split_in_two(rounds, source):
    left, right = itertools.tee(source)
    for _ in rounds:
        print(sum(left), right)


def declared(rounds, factory):
    numbers: Iterator[int] = factory.make()
    for _ in rounds:
        print(sum(numbers))

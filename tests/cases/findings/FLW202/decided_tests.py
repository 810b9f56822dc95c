"""Tests that an earlier one or their value decides, beside their twins that are not decided."""

import enum


class Colour(enum.Enum):
    RED = 1
    BLUE = 2


class Box:
    pass


def order(score, log):
    if score > 50:
        return "pass"
    log(score)
    if score > 80:  # expect: FLW202
        return "distinction"


def named(colour):
    if colour is Colour.RED:
        return 1
    if colour in (Colour.RED, Colour.BLUE):
        return 2
    if colour == Colour.BLUE:  # expect: FLW202
        return 3


def changed_by_a_call(job, items, fill):
    if job.done or items:
        return
    fill(job, items)
    if job.done:
        print("done")
    if items:
        print("filled")


async def changed_meanwhile(job):
    if job.done:
        return
    await job.other
    if job.done:
        print("done")


def not_a_number(a, b):
    if a < b:
        return -1
    elif a >= b:
        return 1
    else:
        print("unordered")


def versions(version):
    if version and version < (5, 6):
        print("old")


def only_asserted(name: str):
    assert name is not None
    if name is None:
        print("no name")


def old_choice(a, b):
    return a and a or b


def iterators(rows):
    found = filter(None, rows)
    if not found:  # expect: FLW202
        print("nothing")


def new_object():
    box = Box()
    if box is None:  # expect: FLW202
        print("no box")


def emptied(first):
    pending = [first]
    while pending:
        print(pending.pop())


def remove(entries, key):
    for entry in list(entries):  # expect: FLW202
        if entry.key == key:
            entries.remove(entry)
    else:
        raise KeyError(key)

"""Loops with a way round that makes no progress, and handlers in the wrong order."""

import json


class StoreError(OSError):
    pass


def skips(items):
    index = 0
    while index < len(items):  # expect: FLW204
        item = items[index]
        if item is None:
            continue
        index += 1


def refills(items, refill):
    index = 0
    while index < len(items):
        if items[index] is None:
            refill(items)
            continue
        index += 1


def merges(left, right):
    i = j = 0
    while i < len(left) and j < len(right):
        if left[i] < right[j]:
            i += 1
        elif left[i] >= right[j]:
            j += 1


def serves(work, once):
    while True:
        work()
        if once:
            break


def to_the_marker(stream):
    while True:
        line = stream.readline()
        if not line or line.startswith("END"):
            break


def fails_at_the_end(stream):
    line = stream.readline()
    while line != "END":
        print(line[0])
        line = stream.readline()


def load(read):
    try:
        return read()
    except (ValueError, OSError):
        return None
    except json.JSONDecodeError:  # expect: FLW201
        return {}
    except StoreError:  # expect: FLW201
        return []
    except (KeyError, OSError):
        return ()

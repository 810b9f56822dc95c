"""Plain signs that a loop runs at least once, and some that only look so."""

import itertools


def length(rows, other):
    if len(rows) > 0:
        for item in rows:
            print(item)
        print(item)


def range_of_length(rows, other):
    if rows:
        for item in range(len(rows)):
            print(item)
        print(item)


def zipped(rows, other):
    if rows and other:
        for item in enumerate(zip(rows, other)):
            print(item)
        print(item)


def stepped(rows, other):
    if rows:
        for item in range(0, len(rows), 2):
            print(item)
        print(item)


def backwards(rows, other):
    if rows:
        for item in range(len(rows) - 1, -1, -1):
            print(item)
        print(item)


def from_one(rows, other):
    if len(rows) > 1:
        for item in range(1, len(rows)):
            print(item)
        print(item)


def up_to_the_length(rows, other):
    if rows:
        for item in range(1, len(rows) + 1):
            print(item)
        print(item)


def reversed_range(rows, other):
    if len(rows) >= 1:
        for item in reversed(range(len(rows))):
            print(item)
        print(item)


def mapped(rows, other):
    if rows:
        for item in map(str, rows):
            print(item)
        print(item)


def sliced(rows, other):
    if rows:
        for item in rows[:]:
            print(item)
        print(item)


def turned(rows, other):
    if rows:
        for item in rows[::-1]:
            print(item)
        print(item)


def joined(rows, other):
    if rows:
        for item in rows + other:
            print(item)
        print(item)


def chained(rows, other):
    if rows:
        for item in itertools.chain(other, rows):
            print(item)
        print(item)


def frozen(rows, other):
    if rows:
        for item in frozenset(rows):
            print(item)
        print(item)


def generated(rows, other):
    if rows:
        for item in (row.name for row in rows):
            print(item)
        print(item)


def zipped_with_a_count(rows, other):
    if rows:
        for item in zip(itertools.count(), rows):
            print(item)
        print(item)


def joined_unguarded(rows, other):
    if rows is not None:
        for item in rows + other:
            print(item)
        print(item)  # expect: FLW302


def tail(rows, other):
    if rows:
        for item in rows[1:]:
            print(item)
        print(item)  # expect: FLW302


def filtered(rows, other):
    if rows:
        for item, _ in enumerate(row for row in rows if row.name):
            print(item)
        print(item)  # expect: FLW302


def half_zipped(rows, other):
    if rows:
        for item in zip(rows, other):
            print(item)
        print(item)  # expect: FLW302


def appended(rows, extra):
    rows.append(extra)
    for item in rows:
        print(item)
    print(item)

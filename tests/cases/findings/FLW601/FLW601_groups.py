"""A group of `groupby` is an iterator, however the loop is written."""

from itertools import groupby


def in_a_comprehension(readings):
    return [(len(list(group)), sum(group)) for _, group in groupby(readings)]  # expect: FLW601


def through_a_variable(readings):
    runs = groupby(readings)
    for number, (_, group) in enumerate(runs):
        print(number, min(group), max(group))  # expect: FLW601


def read_once(readings):
    for key, _ in groupby(readings):
        print(min(key), max(key))
    return [sum(group) for _, group in groupby(readings)]

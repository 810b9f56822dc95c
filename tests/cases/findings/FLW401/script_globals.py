"""A global is live wherever a function that names it could be called, and at the end of the module."""

import json
import sys
from typing import TypeVar

T = TypeVar("T")


def first(items: list[T]) -> T:
    print(mode)
    return items[0]


T = TypeVar("T", bound=int)
mode = "a"  # expect: FLW101
mode = "b"
first([1])
mode = "c"
rows = map(str.split, sys.stdin)
print(list(rows))
print(list(rows))  # expect: FLW601
totals = []
alias = totals
for word in sys.argv:
    alias.append(len(word))
    print(sum(totals))
for word in sys.argv:
    settings = json.loads(mode)
    settings["words"].append(word)
for word in sys.argv:
    print(word, json.loads(mode)["name"])  # expect: FLW401


def spread(values):
    total = 0
    for value in values:
        total += value * value
    return total


def scaled(values):
    return [value / spread(values) for value in values]  # expect: FLW401


def name_of(user):
    return user.name


def greet():
    user = None
    return name_of(user)  # expect: FLW501

"""A call or operator that has effects drops nothing, and a computed docstring is harmless."""

import re

UNITS = "metres"
seen = []


class Pipe:
    def __gt__(self, other):
        self.sink = other
        return other

    def join_both_ways(self, other):
        self > other
        other > self
        self == other  # expect: FLW106 error


def distance(start, end):
    f"""The distance in {UNITS}."""  # expect: FLW106 note
    return end - start


def label(number):
    f"No. {number}"  # expect: FLW106 error


def scale(rows, factor):
    rows /= factor
    return rows


def following(number):
    number += 1
    return number


def raise_priority():
    return False


def collect(match):
    seen.append(match)
    return ""


def run(rows, factor, text):
    scale(rows, factor)
    following(factor)  # expect: FLW106 error
    raise_priority()
    re.sub("[a-z]+", collect, text)
    re.sub("[a-z]+", lambda match: seen.append(match), text)
    re.sub("[a-z]+", "", text)  # expect: FLW106 error

"""A constructor is a helper too."""

from dataclasses import dataclass


class Parcel:
    def __init__(self, item, note):
        self.weight = item.weight
        self.note = note


@dataclass
class EmptyParcel(Parcel):
    item: object


def nothing_inside():
    return Parcel(None, "fragile")  # expect: FLW501


def no_note(item):
    return Parcel(item, None)


def empty():
    return EmptyParcel(None)

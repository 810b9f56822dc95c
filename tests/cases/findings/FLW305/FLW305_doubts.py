"""Weak signs of hidden attributes give way to a near spelling."""

import enum
import threading
from dataclasses import dataclass

from elsewhere import register


@register
class Registered:
    def __init__(self):
        self.playlists = []

    def read(self):
        return self.registry, self.playlist  # expect: FLW305


@dataclass
class Point:
    x: int

    def read(self):
        return self.x, self.depth  # expect: FLW305


def declared(point: Point, other: Registered):
    return point.depth, other.playlsts  # expect: FLW305


class Greeting:
    def greet(self):
        return self.display_name

    def run(self):
        return super().run()


class Called:
    def greet(self):
        return self.display_name  # expect: FLW305


GREETER = Called()


class Worker(threading.Thread):
    def run(self):
        return self.daemon, self._target, self.deamon  # expect: FLW305


class Narrowed:
    def __init__(self):
        self.size = 0

    def read(self):
        return self.corners if isinstance(self, Point) else 0


class Private:
    def __init__(self):
        Private.__shared = 1

    @classmethod
    def read(cls):
        return cls.__shared, cls.mro()


class Branching:
    def __init__(self, items):
        for item in items:
            if item:
                print(self.last)
            self.last = item
        print(self.total)  # expect: FLW305
        self.reset()
        print(self.count)

    def reset(self):
        self.total = self.count = 0


class Early:
    def __init__(self):
        self.twice = self.given * 2
        self.lazy = (self.later + step for step in range(2))
        self.later = 1


class Giving(Early):
    def __init__(self):
        self.given = 1
        super().__init__()


class Draggable:
    def __init__(self, **options):
        super().__init__(**options)

    def drag(self):
        return self.position


class Scrolling:
    """Mix in to a widget."""

    def __init__(self):
        self.offset = 0

    def scroll(self):
        return self.canvas


class FixtureMixin:
    fixtures = ()


class SearchChecks(FixtureMixin):
    def check(self):
        return self.backend_name


class Colour(enum.IntEnum):
    RED = 1

    def describe(self):
        return self.name, self.value, self.bit_length()


COLOURS = Colour.RED, Colour.GREEN  # expect: FLW305

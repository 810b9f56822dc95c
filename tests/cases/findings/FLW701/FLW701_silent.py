"""Calls that look wrong against the nearest signature, but may run something else."""

import abc
import enum
import sys
import unittest
from dataclasses import dataclass
from typing import NamedTuple, Protocol, overload

from elsewhere import Interface, Widget, backend, register


def one(value):
    return value


def patched():
    return None


@overload
def either(value: int): ...
@overload
def either(value: str, base: int): ...
def either(value, base=10):
    return value, base


if sys.platform == "win32":

    def spawn(command):
        return command
else:

    def spawn(command, group):
        return command, group


class Shape:
    def __init__(self):
        self.pen = Pen()

    def draw(self):
        return self.pen.stroke(1)

    @classmethod
    def sized(cls):
        return cls(1)

    def area(self):
        return 0


class Square(Shape):
    def __init__(self, side):
        self.pen = backend.pen(side)


class Pen:
    def stroke(self):
        return None


@dataclass
class Point(Shape):
    x: int


class Pixel(Point):
    def __init__(self):
        super().__init__(0)


class Pair(NamedTuple):
    left: int
    right: int


class Colour(enum.Enum):
    RED = 1, 2

    def __init__(self, hue, depth):
        self.hue = hue + depth


class Factory(type):
    def __call__(cls, *arguments):
        return arguments

    def describe(self):
        return None

    def run(self):
        return self.describe(1)


class Made(metaclass=Factory):
    def __init__(self):
        pass


@register
class Registered:
    def __init__(self):
        pass

    def start(self):
        return self.start(1)


class Button(Widget):
    pass


class Renderer(Interface):
    def render(value):
        pass


class Reader(Protocol):
    def read(self): ...


class Source(abc.ABC):
    @abc.abstractmethod
    def fetch(self): ...

    def load(self):
        return self.fetch(1)


class Mixin:
    def __init__(self, size):
        super().__init__(size)


class Hooked:
    def __init__(self, hook):
        self.notify = hook

    def notify(self):
        return None

    def fire(self):
        return self.notify(1)

    def retry(self):
        try:
            return self.fire()
        except TypeError:
            return self.fire(1)


class Signer:
    def unsign(self):
        return None


def signer():
    Signer = backend.load()
    return Signer()


def calls(renderer: Renderer, reader: Reader, module, one):
    module.patched = print
    return [
        patched(1),
        one(),
        either("f", 16),
        spawn("ls", 1),
        Point(1),
        Pair(1, 2),
        Colour((1, 2)),
        Made(1),
        Registered(1),
        Button("OK"),
        renderer.render(1),
        reader.read(1),
        signer().unsign(1),
    ]


def probed(shape: Shape):
    if hasattr(shape, "units"):
        shape.area("cm")
    if not isinstance(shape, Widget):
        return None
    return shape.area("px")


def never_run():
    return None
    one()


class OneTest(unittest.TestCase):
    def test_errors(self):
        self.assertRaises(TypeError, lambda: one())
        with self.assertRaises(TypeError):
            one()

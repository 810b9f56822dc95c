"""The part of a profile that concerns one file. Each time is a share of the whole run, from 0 to 1.

These records are part of the cache's key, so they hold nothing whose order varies.
"""

from typing import NamedTuple

MODULE = "<module>"
CONSTRUCTORS = ("__init__", "__new__")


class Edge(NamedTuple):
    """All the calls from one function to another."""

    name: str
    """The callee's, such as `index`. A builtin function's is qualified, as in `builtins.sorted`."""
    share: float
    """With all that the callee calls in turn."""
    calls: int
    is_exact: bool
    """If not, the share is an upper bound."""
    is_native: bool
    line: int | None
    """Where the callee starts, if it is in the caller's file."""
    owner: str
    """The class of a constructor, if the profile shows it."""
    wraps: tuple[str, ...]
    """The Python functions that the callee calls. A decorator's wrapper stands for one of them."""


class Timing(NamedTuple):
    """A function, class body, module or comprehension that ran."""

    name: str
    line: int
    """Its first line when it ran, which is that of its first decorator."""
    calls: int
    own: float
    """Without its callees."""
    total: float
    edges: tuple[Edge, ...]


class Timings(NamedTuple):
    functions: tuple[Timing, ...]
    has_builtins: bool
    """Whether calls of native functions were recorded."""
    inlines_comprehensions: bool
    """From Python 3.12, only a generator expression is a function of its own."""

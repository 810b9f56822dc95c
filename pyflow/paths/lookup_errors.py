"""Which errors a look-up can raise."""

import ast

from pyflow.facts import Facts
from pyflow.heuristics.classes import DICT, LIST, STR
from pyflow.heuristics.summaries import class_of

_LOOKUP_ERRORS = {"KeyError", "IndexError"}
_RAISED_BY = {
    **dict.fromkeys((LIST, STR, "builtins.tuple", "builtins.bytes", "collections.deque"), frozenset({"IndexError"})),
    DICT: frozenset({"KeyError"}),
    "collections.OrderedDict": frozenset({"KeyError"}),
    "collections.Counter": frozenset[str](),
    "collections.defaultdict": frozenset[str](),
}


def cannot_raise_any(caught: set[str], lookup: ast.Subscript, facts: Facts) -> bool:
    """True if a handler waits for the wrong error, as for `KeyError` from a list or a `defaultdict`."""
    if not caught or not caught <= _LOOKUP_ERRORS or not isinstance(lookup.ctx, ast.Load):
        return False
    return _RAISED_BY.get(class_of(lookup.value, facts), _LOOKUP_ERRORS).isdisjoint(caught)

"""The expressions that are known to make an iterator, or to open a resource."""

import ast

from pyflow.facts import Facts
from pyflow.models.resources import FRESH_ITERATOR, NO_PLAIN_ITERATORS, RESOURCES
from pyflow.models.rows import function_row


def known_maker(node: object, facts: Facts) -> str:
    """The key in `RESOURCES` of what an expression opens, or `FRESH_ITERATOR`. It is empty for any other."""
    if not isinstance(node, ast.Call):
        return FRESH_ITERATOR if isinstance(node, ast.GeneratorExp) else ""
    name = facts.qualified(node.func)
    if name in RESOURCES:
        is_standard_stream = bool(node.args) and getattr(node.args[0], "value", None) in (0, 1, 2)
        is_in_memory = any(facts.qualified(getattr(argument, "func", None)) == "io.BytesIO" for argument in node.args)
        return "" if is_standard_stream or is_in_memory else name
    return FRESH_ITERATOR if function_row(name).gives_iterator and name not in NO_PLAIN_ITERATORS else ""

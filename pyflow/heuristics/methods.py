"""Whether a method that has the name of a builtin type's method is that one. `Path.replace` is not `str.replace`."""

import ast
import re

from pyflow.analysis.scopes.names import Defined, Imported, Meaning, Result, own_name
from pyflow.facts import Facts
from pyflow.ir.function import Function
from pyflow.models import packages, stdlib

_HOLDS_DATA = re.compile(r"(builtins|collections|typing|typing_extensions|types|re|numpy|pandas|torch|datetime)\.")
_NAMED_FOR_DATA = re.compile(r"(?i)str|text|name|dict|map|set|list|counter|config|options|headers|^Any")
_SHARED_BY_ALL = stdlib.VIEW_METHODS | packages.REDUCING_METHODS | {"copy"}
"""The methods that are taken only to read, whatever class has them."""


def is_a_namesake(call: ast.Call, function: Function, facts: Facts) -> bool:
    """True if the code shows that a method call is not the builtin types' method of that name.

    `function` is that of the facts, or a lambda in it.
    """
    if not isinstance(call.func, ast.Attribute):
        return False
    receiver, method = call.func.value, call.func.attr
    owner = facts.file.names.meaning(function, receiver)
    if isinstance(owner, Result) and method in packages.COPYING_METHODS.get(getattr(owner.of, "name", ""), ()):
        return False
    if not _fits(call, method):
        return True
    if isinstance(owner, Imported):
        return "." not in owner.name  # A module's function, such as `requests.get`.
    return isinstance(facts.file.names.attribute(owner, method), Defined) or has_own_method(owner, method)


def has_own_method(owner: Meaning, method: str) -> bool:
    """True for an instance of an imported class that is no text or container, and a name that it may reuse."""
    if not isinstance(owner, Result) or not isinstance(owner.of, Imported) or method in _SHARED_BY_ALL:
        return False
    if method in packages.COPYING_METHODS.get(owner.of.name, ()):
        return False
    name = own_name(owner.of)
    return name[:1].isupper() and not (_HOLDS_DATA.match(owner.of.name) or _NAMED_FOR_DATA.search(name))


def _fits(call: ast.Call, method: str) -> bool:
    """Whether the builtin method would take these arguments."""
    if method not in stdlib.ARGUMENT_COUNTS:
        return True
    if method == "join" and any(isinstance(getattr(node, "value", None), int | float) for node in call.args):
        return False  # A timeout.
    if method == "get" and call.args and isinstance(getattr(call.args[0], "value", None), bool):
        return False  # Whether a queue should block.
    if any(keyword.arg not in stdlib.METHOD_KEYWORDS for keyword in call.keywords):
        return False
    return ast.Starred in map(type, call.args) or len(call.args) + len(call.keywords) in stdlib.ARGUMENT_COUNTS[method]

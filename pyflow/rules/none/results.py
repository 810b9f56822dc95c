"""The evidence that a call gives `None`."""

import ast
import re
import warnings
from enum import IntEnum

from pyflow.analysis.scopes.names import Defined
from pyflow.analysis.variables.constants import sole_value
from pyflow.facts import Facts
from pyflow.heuristics.classes import DICT, LIST, SET
from pyflow.heuristics.guards import guards_of
from pyflow.heuristics.summaries import callee_of, class_of
from pyflow.models.rows import method_row
from pyflow.paths.members import is_overridden
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_same_code, names_in

_MAX_PATTERN_LENGTH = 2_000


class Chance(IntEnum):
    NO_EVIDENCE = 0
    MAY = 1
    ALWAYS = 2


def chance_of_none(node: ast.expr, facts: Facts) -> Chance:
    call = node.value if isinstance(node, ast.Await) else node
    if not isinstance(call, ast.Call):
        return Chance.NO_EVIDENCE
    meaning = facts.meaning(call.func)
    if (
        type(call.func) is ast.Attribute
        and method_row(call.func.attr).returns_nothing
        and class_of(call.func.value, facts, infers=True) in (LIST, SET, DICT)
    ):
        return Chance.ALWAYS
    if meaning is None:
        return Chance.NO_EVIDENCE
    callee = callee_of(call, facts)
    if callee.returns_nothing:
        # A method with no result may be a hook, which a class in another module overrides.
        chance = Chance.NO_EVIDENCE if isinstance(meaning, Defined) and meaning.is_overridable else Chance.ALWAYS
    else:
        chance = Chance.MAY if callee.may_return_none else Chance.NO_EVIDENCE
    is_awaited = call is not node
    if not chance or callee.is_coroutine is not is_awaited:
        return Chance.NO_EVIDENCE
    if isinstance(meaning, Defined) and meaning.is_overridable and is_overridden(meaning.function, facts.file):
        return Chance.NO_EVIDENCE
    return chance


def is_known_to_succeed(call: ast.Call, facts: Facts) -> bool:
    """True if the author most likely knows that this call has a result."""
    if _has_only_literals(call) or _was_tested(call, facts):
        return True
    name = facts.qualified(call.func)
    if not name.startswith("re."):
        return False
    return not _matches_a_local(call, facts) or (
        not name.endswith("fullmatch") and _matches_anything(_pattern_of(call, facts))
    )


def _has_only_literals(call: ast.Call) -> bool:
    return bool(call.args) and not any(name for argument in call.args for name in names_in(argument))


def _was_tested(call: ast.Call, facts: Facts) -> bool:
    """True if a test on the way mentions an argument, or makes the same call."""
    given = {name.id for argument in call.args for name in names_in(argument)}
    blocks = (facts.block_of[event] for event in facts.events_at[call] if event in facts.block_of)
    tests = (test for block in blocks for test in guards_of(block, facts))
    parts = (part for test in tests for part in walk(test) if part is not call)
    return any(getattr(part, "id", "") in given or is_same_code(part, call) for part in parts)


def _matches_a_local(call: ast.Call, facts: Facts) -> bool:
    """A local variable may hold any input, whereas a pattern is taken to fit what an object holds."""
    position = 0 if _is_of_a_compiled_pattern(call, facts) else 1
    text = call.args[position] if position < len(call.args) else None
    return isinstance(text, ast.Name) and facts.events_at[text][0].variable.is_local


def _is_of_a_compiled_pattern(call: ast.Call, facts: Facts) -> bool:
    """True for `pattern.match(text)`, and false for `re.match(pattern, text)`."""
    return facts.qualified(call.func).count(".") > 1


def _pattern_of(call: ast.Call, facts: Facts) -> object:
    """The text of the pattern, through variables and `re.compile`. None if it is not written out."""
    is_method = _is_of_a_compiled_pattern(call, facts)
    node: ast.expr | None = getattr(call.func, "value", None) if is_method else next(iter(call.args), None)
    for _ in range(3):
        node = sole_value(node, facts) if isinstance(node, ast.Name) else node
        if isinstance(node, ast.Call) and node.args:
            node = node.args[0]
    return node.value if isinstance(node, ast.Constant) else None


def _matches_anything(pattern: object) -> bool:
    """A pattern that matches the empty string always matches."""
    if not isinstance(pattern, str | bytes) or len(pattern) > _MAX_PATTERN_LENGTH:
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            return re.match(pattern if isinstance(pattern, str) else pattern.decode("latin-1"), "") is not None
    except (re.error, ValueError, OverflowError, RecursionError):
        return False

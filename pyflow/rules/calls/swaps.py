"""Two names that are passed to each other's parameters, and the signs that the author means it."""

import ast
import re
from typing import TypeAlias

from pyflow.facts import Facts
from pyflow.lazy import cached
from pyflow.rules.calls.callees import Callee, resolved_calls
from pyflow.rules.calls.fitting import Fit
from pyflow.rules.calls.guarding import tests_before
from pyflow.syntax.statements import names_in

Pair: TypeAlias = tuple[ast.Name, ast.Name]

_WORD = re.compile(r"[^\W\d_]{3}")
_OPERANDS = ({"self", "other"}, {"left", "right"}, {"lhs", "rhs"}, {"first", "second"})
_TWO_ENDS = (
    {"local", "remote"},
    {"local", "peer"},
    {"client", "server"},
    {"ours", "theirs"},
    {"sender", "receiver"},
    {"source", "target"},
    {"source", "destination"},
    {"src", "dst"},
    {"src", "dest"},
    {"old", "new"},
    {"expected", "actual"},
)
"""Each of these becomes the other when seen from the far end, or on the way back."""
_PART_OF_A_NAME = re.compile(r"[A-Z]?[a-z]+|[A-Z]+|\d+")
_NUMBERING = re.compile(r"\d+|(?<=[a-z])[A-Z]$|_[a-z]$")
_TURNS_AROUND = re.compile(r"(?i)swap|flip|revers|inver[st]|transpos|rotat|mirror")


def swapped_in(fit: Fit) -> list[Pair]:
    """Each pair is in the order of the call."""
    pairs: list[Pair] = []
    for parameter, argument in fit.by_position.items():
        if type(argument) is ast.Name and argument.id != parameter:
            other = fit.by_position.get(argument.id)
            if type(other) is ast.Name and other.id == parameter and (other, argument) not in pairs:
                pairs.append((argument, other))
    return pairs


def is_meant(call: ast.Call, callee: Callee, pair: Pair, facts: Facts) -> bool:
    names, function = {pair[0].id, pair[1].id}, facts.function
    if _are_interchangeable(pair[0].id, pair[1].id) or callee.routine.name == function.name:
        return True
    if _are_two_ends(pair[0].id, pair[1].id):
        return True
    text = facts.file.text
    end_of_line = text.line_starts[call.lineno - 1] + len(text.lines[call.lineno - 1])
    comments = text.comments_within(text.start(call), end_of_line)
    if any(map(_TURNS_AROUND.search, [function.name, *comments])):
        return True
    if {(callee.name, name) for name in names} <= _passed_to_their_namesakes(facts):
        return True
    return any(names <= {name.id for name in names_in(test)} for test in tests_before(call, facts))


def _are_interchangeable(name: str, other: str) -> bool:
    """True for names that tell only a place, and no role: `a` and `b`, `list1` and `list2`, `lhs` and `rhs`."""
    if not (_WORD.search(name) and _WORD.search(other)) or {name, other} in _OPERANDS:
        return True
    return _NUMBERING.sub("", name) == _NUMBERING.sub("", other)


def _are_two_ends(name: str, other: str) -> bool:
    """True for names such as `local_port` and `remote_port`."""
    words, other_words = ({word.lower() for word in _PART_OF_A_NAME.findall(each)} for each in (name, other))
    return words ^ other_words in _TWO_ENDS


@cached
def _passed_to_their_namesakes(facts: Facts) -> set[tuple[str, str]]:
    """Each callee, with each variable that the function passes by position to a parameter of the same name."""
    return {
        (callee.name, parameter)
        for call, callee in resolved_calls(facts)
        for parameter, argument in callee.fit(call).by_position.items()
        if type(argument) is ast.Name and argument.id == parameter
    }

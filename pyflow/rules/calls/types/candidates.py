"""The operations of a function that fail for some rough value."""

import ast
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from pyflow.facts import Facts
from pyflow.ir.blocks import Block
from pyflow.ir.events import ADVANCE, CALL, EVALUATE, STORE, WRITE, Site
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.models.lattice import UNKNOWN
from pyflow.models.text_and_bytes import BY_METHOD_NAME
from pyflow.rules.calls.types import arguments, members, operations, raising
from pyflow.rules.calls.types.faults import Fault, Judge
from pyflow.rules.calls.types.rough import Rough

Check: TypeAlias = Callable[[Judge, Any], Fault | None]
_CHECKS: dict[type, Check] = {
    ast.Attribute: members.attribute,
    ast.AugAssign: operations.augmented,
    ast.BinOp: operations.binary,
    ast.Call: arguments.call,
    ast.Compare: operations.comparison,
    ast.Subscript: operations.subscript,
    **dict.fromkeys([ast.Dict, ast.DictComp, ast.Set, ast.SetComp], operations.display),
}


class Candidate(NamedTuple):
    check: Check
    subject: object
    block: Block


@cached
def candidates_in(facts: Facts) -> list[Candidate]:
    function, judge = facts.function, Judge(facts, Rough(facts))
    found = [
        Candidate(raising.raised, node, block) for node, block in function.raises.items() if raising.raised(judge, node)
    ]
    found += _among_events(judge)
    for value in function.spreads:
        if isinstance(value, ast.expr) and operations.iterated(judge, value):
            found += [Candidate(operations.iterated, value, block) for block in _blocks_that_unpack(value, facts)]
    return found


def _among_events(judge: Judge) -> list[Candidate]:
    """This runs on every event of every function, so it passes over the commonest ones without a call."""
    found: list[Candidate] = []
    is_unknown: dict[str, bool] = dict.fromkeys(judge.facts.function.inner_names, False)
    subject: Any
    for block in judge.facts.function.blocks:
        for event in block.events:
            kind, subject = event.kind, event.site
            if kind is EVALUATE or kind is CALL:
                root = subject.func if type(subject) is ast.Call else subject
                if type(root) is ast.Subscript and root is subject:
                    root = root.value
                elif type(root) is ast.Attribute and root.attr in BY_METHOD_NAME:
                    root = None
                while type(root) is ast.Attribute:
                    root = root.value
                if type(root) is ast.Name:
                    if root.id not in is_unknown:
                        is_unknown[root.id] = _is_unknown(root, judge)
                    if is_unknown[root.id]:
                        continue
                check = _CHECKS.get(type(subject))
            elif kind is ADVANCE:
                check = operations.iterated
            elif kind is WRITE and type(subject) is ast.Subscript:
                check = operations.subscript
            elif kind is STORE and type(subject) is ast.alias:
                check, subject = members.imported, event
            else:
                continue
            if check is not None and check(judge, subject):
                found.append(Candidate(check, subject, block))
    return found


def _is_unknown(name: ast.Name, judge: Judge) -> bool:
    """True if nothing can be said of what a name holds, of its attributes, or of calls of them."""
    is_standard = stdlib.is_standard(judge.facts.qualified(name))
    return not is_standard and judge.of(name) is UNKNOWN


def _blocks_that_unpack(value: Site, facts: Facts) -> list[Block]:
    targets = getattr(facts.tree.parent(value), "targets", ())
    events = (event for target in targets for event in facts.events_at.get(target, ()))
    return [facts.block_of[event] for event in events if event in facts.block_of]

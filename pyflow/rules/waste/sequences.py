"""Whether a sequence is as long as the data: the function builds or grows it, or a loop goes over it."""

import ast
from collections import defaultdict
from collections.abc import Sequence

from pyflow.analysis.control.loops import Iteration
from pyflow.facts import Facts
from pyflow.heuristics.classes import LIST
from pyflow.heuristics.sizes import collection_of, has_fixed_size
from pyflow.heuristics.summaries import class_of
from pyflow.ir.blocks import Block
from pyflow.ir.events import Binder, Store
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.rules.waste.loops import loops_around
from pyflow.syntax.statements import dotted_name, is_none, is_same_code

_MAKERS = stdlib.members("builtins", "list sorted tuple") | stdlib.FOLDER_READERS | {"re.findall"}
_MAKING_METHODS = stdlib.words("findall readlines split splitlines tolist")
_SEQUENCES = (LIST, "builtins.tuple")


def is_long(sequence: ast.expr, around: Sequence[Iteration], facts: Facts, *, is_surely_a_list: bool) -> bool:
    """`around` has the loops that the sequence outlives. `is_surely_a_list` says that no set or dict has the step."""
    if _is_grown(sequence, around, facts):
        return is_surely_a_list or class_of(sequence, facts) in ("", *_SEQUENCES)
    if isinstance(sequence, ast.Name) and _is_built(sequence, facts):
        return True
    if not any(goes_over(iteration, sequence, facts) for iteration in around) or has_fixed_size(sequence, facts):
        return False
    cls = class_of(sequence, facts, infers=True)
    return cls in _SEQUENCES or (is_surely_a_list and not cls)


def is_over_data(iteration: Iteration, facts: Facts) -> bool:
    """False if the source fixes how often the loop runs."""
    iterable = iteration.loop.iterable
    return not isinstance(iterable, ast.expr) or not has_fixed_size(iterable, facts)


def is_grown_by(iteration: Iteration, sequence: ast.expr, facts: Facts) -> bool:
    return any(block in iteration.blocks for block in _growth_in(facts).get(dotted_name(sequence), ()))


def _is_grown(sequence: ast.expr, around: Sequence[Iteration], facts: Facts) -> bool:
    """True if one of these loops adds to it, or another does in every iteration. A list of exceptions stays short."""
    for block in _growth_in(facts).get(dotted_name(sequence), ()):
        growers = loops_around(facts)[block]
        if any(iteration in around and is_over_data(iteration, facts) for iteration in growers):
            return True
        if growers[0].always_runs(block) and is_over_data(growers[0], facts):
            return True
    return False


@cached
def _growth_in(facts: Facts) -> dict[str, list[Block]]:
    """The blocks in loops where each variable or attribute gets more items, as a list does."""
    growth = defaultdict(list)
    for block in loops_around(facts):
        for event in block.events:
            match event.site:
                case ast.Call(ast.Attribute(_, "append"), [ast.Constant()]):
                    pass
                case (
                    ast.Call(ast.Attribute(sequence, "append" | "extend"), [_])
                    | ast.Call(ast.Attribute(ast.Name() as sequence, "insert"), [ast.Constant(0), _])
                    | ast.AugAssign(sequence, ast.Add(), ast.List() | ast.ListComp())
                ):
                    growth[dotted_name(sequence)].append(block)
    return growth


def _is_built(name: ast.Name, facts: Facts) -> bool:
    """True if every value of a local is a list or a tuple that the function has made from data."""
    binding = facts.binding(name)
    if binding is None or binding.owner is not facts.function or name not in facts.events_at:
        return False
    if not any(_makes_a_sequence(store.value, facts) for store in binding.variable.stores):
        return False
    stores = facts.chains.definitions(facts.events_at[name][0])
    values = [store.value for store in stores if not _keeps_its_kind(store)]
    return bool(values) and all(_makes_a_sequence(value, facts) for value in values)


def _keeps_its_kind(store: Store) -> bool:
    return store.binder is Binder.AUGMENTED or (store.value is not None and is_none(store.value))


def _makes_a_sequence(value: object, facts: Facts) -> bool:
    match value:
        case ast.Call(callee, [_, *_]) if facts.qualified(callee) in _MAKERS:
            return facts.qualified(callee) == "re.findall" or not has_fixed_size(value, facts)
        case ast.Call(ast.Attribute(attr=method)) if method in _MAKING_METHODS:
            return not has_fixed_size(value, facts) and not splits_into_fields(value)
        case ast.ListComp() | ast.List() | ast.Tuple():
            return not has_fixed_size(value, facts)
        case ast.BinOp(left, ast.Add(), right):
            return _makes_a_sequence(left, facts) or _makes_a_sequence(right, facts)
    return False


def splits_into_fields(call: ast.Call) -> bool:
    """True for `name.split(".")`. A text has many words and lines, but a name or a record has few parts."""
    match call:
        case ast.Call(ast.Attribute(attr="split"), [separator, *limit]):
            return bool(limit) or getattr(separator, "value", None) not in ("\n", " ", b"\n")
    return False


def goes_over(iteration: Iteration, sequence: ast.expr, facts: Facts) -> bool:
    """True for `for row in rows`, `while rows` and `while len(rows) > 1`."""
    subject = iteration.node.test if isinstance(iteration.node, ast.While) else iteration.loop.iterable
    if isinstance(subject, ast.BoolOp):
        subject = subject.values[0]
    if isinstance(subject, ast.Compare):
        subject = subject.left
    if not isinstance(subject, ast.expr):
        return False
    subject = collection_of(subject, facts)
    if isinstance(subject, ast.Subscript) and isinstance(subject.slice, ast.Slice):
        subject = subject.value
    return is_same_code(subject, sequence)

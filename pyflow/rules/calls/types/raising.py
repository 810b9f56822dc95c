"""Raising what is no exception."""

import ast

from pyflow.analysis.scopes.names import Defined, Meaning
from pyflow.facts import Facts
from pyflow.ir.events import Site
from pyflow.levels import Level
from pyflow.rules.calls.types import trials
from pyflow.rules.calls.types.faults import Fault, Judge, described
from pyflow.rules.calls.types.results import imported_name
from pyflow.syntax.statements import quoted


def raised(judge: Judge, node: Site) -> Fault | None:
    if not isinstance(node, ast.Raise) or node.exc is None:
        return None
    named = node.exc.func if isinstance(node.exc, ast.Call) else node.exc
    if judge.facts.qualified(named) == "builtins.NotImplemented":
        message = "`NotImplemented` cannot be raised; did you mean `NotImplementedError`?"
        return Fault(node, message, (), level=Level.NOTE)
    value = judge.of(node.exc)
    if judge.fails(value, trials.is_tried):
        return Fault(node, f"{quoted(node.exc)} is {described(value)}, which cannot be raised", (node.exc,))
    meaning = judge.facts.meaning(named)
    if meaning is None or imported_name(named, judge.facts) or _extends_a_builtin(meaning, judge.facts):
        return None
    if name := _class_without_bases(node.exc, judge.facts):
        return Fault(node, f"`{name}` does not derive from `BaseException`, so it cannot be raised", (node.exc,))
    return None


def _extends_a_builtin(meaning: Meaning, facts: Facts) -> bool:
    """True for most of a file's own exceptions, which then need no table."""
    if not isinstance(meaning, Defined) or meaning.function.parent is None:
        return False
    scope, bases = meaning.function.parent, getattr(meaning.function.site, "bases", ())
    names = (facts.file.names.qualified(scope, base) for base in bases)
    return any(name.startswith("builtins.") and name != "builtins.object" for name in names)


def _class_without_bases(raised: ast.expr, facts: Facts) -> str:
    """The name of the class that is raised, if it and all its ancestors are the project's and so no exceptions."""
    from pyflow.definitions.expressions import thing_at
    from pyflow.definitions.index import index_of
    from pyflow.definitions.things import Class, Object

    thing, index = thing_at(raised, facts), index_of(facts.file)
    if not isinstance(thing, Object) or not isinstance(thing.cls, Class) or not thing.is_exact or thing.held_in:
        return ""
    is_plain = all(isinstance(ancestor, Class) for ancestor in index.lineage(thing.cls))
    return thing.cls.entry.name if is_plain and index.makes_its_own_kind(thing.cls) else ""

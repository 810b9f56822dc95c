import ast
import builtins
import re
from collections.abc import Iterator
from typing import NamedTuple

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined, Imported, Meaning, own_name
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair, prefixed
from pyflow.fixes.edits.splices import Splice
from pyflow.heuristics.guards import guards_of, is_expected
from pyflow.heuristics.testing import is_test
from pyflow.ir.blocks import Block
from pyflow.ir.function import FUNCTION, Function
from pyflow.lazy import cached
from pyflow.levels import Level
from pyflow.models import stdlib
from pyflow.rules.base import Report
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import is_none, last_name

_ABOUT_ERRORS = re.compile(r"(?i)err(?:or|no|\b|_)|exc(?:eption|\b|_)|warning|^(?:e|ex|type|Any|object)$")
_MAX_BASES = 10


def exception_not_raised(facts: Facts) -> Iterator[Report]:
    """An exception is built and dropped, or returned where it was meant to be raised.

        def unit_price(total, quantity):
            if quantity == 0:
                return ValueError("the order is empty")  # expect: FLW107
            return total / quantity

    It is an `error` if the class is an exception of the standard library, or derives from one in this file. A class
    that is only named like an exception is a `warning` where it is built and dropped.

    A class that stands alone on a line counts as dropped, unless it is there to see whether it exists, or is at the top
    level under no condition.

    A returned one is reported if the function's other paths return ordinary values. It stays silent if the class is
    only named like an exception, as results and HTTP responses are; if every value is an exception or `None`; if the
    annotation admits one; on one that was caught or passed in; and on `NotImplemented`.

    The repair raises it. There is none for a warning; for a class that is only named like an exception; or if the file
    tests for a returned one with `isinstance` or `match`.
    """
    function, text = facts.function, facts.file.text
    for value, block in function.discards.items():
        if not isinstance(value, ast.Call | ast.Name | ast.Attribute) or not _is_exception(value, facts):
            continue
        if block not in facts.view or is_expected(value, facts):
            continue
        is_tried_out = is_test(facts.file) and not any(guards_of(block, facts))
        if not is_tried_out and (isinstance(value, ast.Call) or not _is_only_mentioned(value, block, facts)):
            yield _dropped(value, facts)
    values = {s: s.value for s in function.returns if isinstance(s, ast.Return) and s.value and not is_none(s.value)}
    errors = {s: value for s, value in values.items() if _is_exception(value, facts)}
    if errors and _gives_ordinary_values([value for s, value in values.items() if s not in errors], facts):
        for statement, value in errors.items():
            if _grade(value, facts) is not Level.ERROR:
                continue
            repair = Repair("Raise it", [Splice(text.start(statement), text.start(statement) + len("return"), "raise")])
            message = f"`{last_name(getattr(value, 'func', value))}` is returned, but most likely meant to be raised"
            can_raise = _can_be_raised(value, facts) and not _is_looked_for(value, facts)
            yield Report(value, message, repair=repair if can_raise else None, level=Level.ERROR)


def _is_only_mentioned(cls: ast.expr, block: Block, facts: Facts) -> bool:
    """True for a test of whether the class exists, and at the top level, where it marks an import as used."""
    if is_expected(cls, facts, NameError, AttributeError):
        return True
    return facts.function.body is not FUNCTION and not any(guards_of(block, facts))


def _dropped(value: ast.expr, facts: Facts) -> Report:
    level, statement = _grade(value, facts), facts.tree.parent(value)
    doubt = "" if level is Level.ERROR else " is named like an exception, and"
    fate = "is built but never raised" if isinstance(value, ast.Call) else "stands alone, with no `raise`"
    message = f"`{last_name(getattr(value, 'func', value))}`{doubt} {fate}"
    # `except: KeyError` was more likely meant as `except KeyError:`.
    may_be_for_catching = not isinstance(value, ast.Call) and type(facts.tree.parent(statement)) is ast.ExceptHandler
    if may_be_for_catching or not isinstance(statement, ast.stmt) or not _can_be_raised(value, facts):
        return Report(value, message, level=level)
    return Report(value, message, repair=prefixed("Raise it", statement, "raise ", facts.file.text), level=level)


def _grade(value: ast.expr, facts: Facts) -> Level:
    """An `error` if the class is known to be an exception, and not only named like one."""
    bases = _exception_bases(facts.meaning(getattr(value, "func", value)), facts, _MAX_BASES)
    is_known = any(stdlib.is_standard(base.name) for base in bases)
    return Level.ERROR if is_known else Level.WARNING


def _can_be_raised(value: ast.expr, facts: Facts) -> bool:
    """Whether `raise` would raise just this. A warning was meant for `warnings.warn`, which goes on."""
    cls = getattr(value, "func", value)
    name, meaning = last_name(cls), facts.meaning(cls)
    if name.endswith("Warning"):
        return False
    if isinstance(meaning, Defined) and cls is value:  # `raise` would call the class with no arguments.
        return not isinstance(facts.file.names.attribute(meaning, "__init__"), Defined)
    if isinstance(meaning, Imported) and not stdlib.is_standard(meaning.name):
        return name in _mentions(facts.file).raised
    return True


def _is_looked_for(value: ast.expr, facts: Facts) -> bool:
    """True if the file takes such an exception as a result."""
    name = last_name(getattr(value, "func", value))
    cls = getattr(builtins, name, Exception)
    return not _mentions(facts.file).tested.isdisjoint([name, *(base.__name__ for base in cls.__mro__[:-1])])


class _Mentions(NamedTuple):
    raised: set[str]
    """The classes that a file raises or catches, by their last names."""
    tested: set[str]
    """Those that it looks for with `isinstance`, `match` or `is`."""


@cached
def _mentions(file: File) -> _Mentions:
    found = _Mentions(set(), set())
    assert isinstance(file.program.module.site, ast.AST)
    for node in walk(file.program.module.site):
        match node:
            case ast.Raise(exc=ast.Call(func=classes)) | ast.ExceptHandler(type=ast.expr() as classes):
                found.raised.update(map(last_name, walk(classes)))
            case (
                ast.Call(ast.Name("isinstance"), [_, classes])
                | ast.MatchClass(cls=classes)
                | ast.Compare(ops=[ast.Is() | ast.IsNot()], comparators=[classes])
            ):
                found.tested.update(map(last_name, walk(classes)))
    return found


def _is_exception(node: ast.expr, facts: Facts) -> bool:
    """An exception's class, or a call of one."""
    cls = node.func if isinstance(node, ast.Call) else node
    name = last_name(cls).lstrip("_")
    return name[:1].isupper() and not name.isupper() and any(_exception_bases(facts.meaning(cls), facts, _MAX_BASES))


def _exception_bases(meaning: Meaning, facts: Facts, depth: int) -> Iterator[Imported]:
    """Of a class and its bases, the builtin exceptions and the imported classes that are named like one."""
    match meaning:
        case Imported(name=name) if name.startswith("builtins."):
            cls = getattr(builtins, own_name(meaning), None)
            if isinstance(cls, type) and issubclass(cls, BaseException):
                yield meaning
        case Imported() if own_name(meaning).endswith(("Error", "Exception")):
            yield meaning
        case Defined(function=Function(site=ast.ClassDef(bases=bases), parent=Function() as scope)) if depth:
            for base in bases:
                yield from _exception_bases(facts.file.names.meaning(scope, base), facts, depth - 1)


def _gives_ordinary_values(others: list[ast.expr], facts: Facts) -> bool:
    function = facts.function
    annotation = getattr(function.site, "returns", None)
    words = [
        function.name,
        *(last_name(node) or str(getattr(node, "value", "")) for node in walk(annotation or ast.Pass())),
    ]
    if any(_ABOUT_ERRORS.search(word) for word in words):
        return False
    return any(not _ABOUT_ERRORS.search(last_name(getattr(value, "func", value))) for value in others)

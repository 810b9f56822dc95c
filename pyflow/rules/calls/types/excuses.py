"""The signs that an operation which seems to fail does not, or that its author expects it to."""

import ast
import os
import re
from collections.abc import Iterator

from pyflow.analysis.file import File
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.callers import tree_of
from pyflow.heuristics.guards import is_expected
from pyflow.heuristics.switches import is_switched_off, outcome_of
from pyflow.ir.blocks import FALSE, TRUE, Block
from pyflow.ir.events import Site
from pyflow.lazy import cached
from pyflow.rules.calls.guarding import is_a_second_attempt
from pyflow.rules.calls.types.faults import Fault, Judge
from pyflow.rules.calls.types.results import imported_name, text_type
from pyflow.syntax.handlers import caught_by
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name, names_in
from pyflow.syntax.tree import Tree

_NAMES_A_VERSION = re.compile(
    r"(?i)(^|_)(is_?)?(py(thon)?_?[23]\w*|py(thon)?_?(ver|major)\w*|version_info|hexversion|pypy|[a-z]+ython)($|_)"
)
_TYPE_TESTS = {"callable", "dir", "getattr", "hasattr", "isinstance", "issubclass", "type", "__class__", "__dict__"}
_NAMES_A_TYPE_TEST = re.compile(
    r"(?i)_?is_?(a_?)?(byte|binary|str|text|unicode|seq|list|tuple|dict|map|iter|num|int)\w*"
)
"""A project's own wrapper of `isinstance`."""
_PROBING_ERRORS = {"AttributeError", "ImportError", "ModuleNotFoundError", "NameError"}


def is_excused(fault: Fault, block: Block, judge: Judge) -> bool:
    facts = judge.facts
    if _is_behind_a_mismatch(block, judge):
        return True
    if is_expected(fault.site, facts, fault.error) or _is_for_another_python(fault.site, facts):
        return True
    if isinstance(fault.site, ast.Call) and is_a_second_attempt(fault.site, facts):
        return True
    if any(_may_admit(test, fault, facts) for test in _open_tests(block, facts)):
        return True
    return any(_may_be_added(fault, owner, facts) for owner in fault.owners)


def _is_behind_a_mismatch(block: Block, judge: Judge) -> bool:
    """True if the block runs only when some `str` equals some `bytes`, which is never."""
    facts = judge.facts
    for guarded, edges in facts.deciding_edges.items():
        if len(edges) == 1 and edges[0].flow is TRUE and facts.dominators.dominates(guarded, block):
            match edges[0].site:
                case ast.Compare(left, [ast.Eq() | ast.In() as op], [right]):
                    other = judge.of(right) if isinstance(op, ast.Eq) else judge.of(right).item
                    if judge.fails_with(judge.of(left), other, _are_text_and_bytes):
                        return True
    return False


def _are_text_and_bytes(first: type, second: type) -> bool:
    return {text_type(first), text_type(second)} == {str, bytes}


def _open_tests(block: Block, facts: Facts) -> Iterator[ast.expr]:
    """The tests that decide whether a block runs, less those that Python 3 always passes on the way there."""
    deciding = facts.deciding_edges
    for guarded in reach([block], lambda each: (edge.source for edge in deciding.get(each, ()))):
        for edge in deciding.get(guarded, ()):
            is_open = edge.flow in (TRUE, FALSE) and outcome_of(edge.site) is not (edge.flow is TRUE)
            if is_open and isinstance(edge.site, ast.expr):
                yield edge.site


def _may_admit(test: ast.expr, fault: Fault, facts: Facts) -> bool:
    """True for a test of the Python version, or of an operand's type or members."""
    if _tests_the_version(test):
        return True
    words = set(map(last_name, walk(test)))
    if _TYPE_TESTS.isdisjoint(words) and not any(map(_NAMES_A_TYPE_TEST.fullmatch, words)):
        return False
    if fault.member == "decode" and "bytes" in words:  # Where one value is `bytes`, as in Python 2, so are the others.
        return True
    operands = {name.id for operand in fault.operands for name in names_in(operand)}
    is_about_a_module = fault.error is ImportError or any(imported_name(each, facts) for each in fault.operands)
    tested = names_in(test)
    if is_about_a_module:
        return any(facts.qualified(name) and not facts.qualified(name).startswith("builtins.") for name in tested)
    return any(name.id in operands and facts.binding(name) for name in tested)


def _tests_the_version(test: ast.expr) -> bool:
    for node in walk(test):
        match node:
            case ast.Attribute(value=ast.Name("sys"), attr="version"):
                return True
            case ast.Compare(ast.Name("str" | "bytes"), _, [ast.Name("str" | "bytes")]):
                return True
        if _NAMES_A_VERSION.search(last_name(node)):
            return True
    return False


def _is_for_another_python(site: Site, facts: Facts) -> bool:
    """True in code that probes what Python has, or in a function that is defined only for some versions."""
    if is_switched_off(site, facts.tree) or _is_in_a_probe(site, facts.tree):
        return True
    function = facts.function
    while function.parent is not None:
        if _NAMES_A_VERSION.search(function.name):
            return True
        tree = tree_of(function.parent, facts.file)
        if is_switched_off(function.site, tree) or _is_in_a_probe(function.site, tree):
            return True
        tests = [outer.test for outer in tree.ancestors(function.site) if isinstance(outer, ast.If | ast.IfExp)]
        for test in (test for test in tests if outcome_of(test) is None):
            if _tests_the_version(test) or not _TYPE_TESTS.isdisjoint(map(last_name, walk(test))):
                return True
        function = function.parent
    return False


def _is_in_a_probe(site: Site, tree: Tree) -> bool:
    """True in any part of a `try` that finds out whether a name, a member or a module exists."""
    tries = (outer for outer in tree.ancestors(site) if isinstance(outer, ast.Try))
    return any(caught_by(statement) & _PROBING_ERRORS or _only_imports(statement) for statement in tries)


def _only_imports(statement: ast.Try) -> bool:
    return bool(statement.handlers) and all(isinstance(each, ast.Import | ast.ImportFrom) for each in statement.body)


def _may_be_added(fault: Fault, owner: str, facts: Facts) -> bool:
    """True if the project may give a library's module or class the member, or may have its own module of that name."""
    file = facts.file
    if owner.startswith("builtins."):
        return False
    if _is_shadowed(owner.partition(".")[0], file):
        return True
    member = fault.member
    if _may_define(member, file):
        return True
    usage, name, short_name = usage_in(file), re.escape(member), re.escape(owner.rpartition(".")[2])
    defining = usage.other_files_with(rf"\.{name}\s*(:[^=\n]*)?=(?!=)|def\s+{name}\b|['\"](?i:{name})['\"]")
    if not defining:
        return defining is None
    return not set(defining).isdisjoint(usage.other_files_with(rf"(?i)\b(get_?)?{short_name}\b") or ())


def _may_define(member: str, file: File) -> bool:
    """True if the file assigns such an attribute, has a subclass with one, or has a string that could name it."""
    table = file.table
    subclasses = (entry for entry in table.all_classes() if entry.bases)
    if member in table.foreign_stores or any(entry.members.binds(member) for entry in subclasses):
        return True
    return member in _names_as_text_in(file)


@cached
def _names_as_text_in(file: File) -> set[str]:
    module = file.program.module.site
    assert isinstance(module, ast.AST)
    return names_passed_as_text(module)


def names_passed_as_text(root: ast.AST) -> set[str]:
    """The words that calls are given, as in `setattr(Logger, "trace", …)` or `add_level("TRACE")`."""
    arguments = (argument for node in walk(root) if type(node) is ast.Call for argument in node.args)
    texts = (node.value for node in arguments if type(node) is ast.Constant and isinstance(node.value, str))
    return {spelling for text in texts if text.isidentifier() for spelling in (text, text.lower())}


def _is_shadowed(module: str, file: File) -> bool:
    """True if a script has a neighbour with the name of a standard module, which it then imports instead."""
    folder, resolver = os.path.dirname(os.path.abspath(file.path)), file.resolver
    if resolver is None:
        return False
    return resolver.has_entry_named(module, folder) and not resolver.has_entry_named("__init__", folder)

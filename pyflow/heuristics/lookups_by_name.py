"""Signs that other code finds a function's variables by their names, through its frame or its source."""

import ast
import re
from collections.abc import Iterator

from pyflow.analysis.file import File
from pyflow.facts import Facts
from pyflow.ir.events import Site, Store
from pyflow.ir.function import Function
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import quoted

_MARK = re.compile(
    r"(?i)#.*(?:\bnoqa\b.*\b(?:F84?1?|RUF059|PLW0612)\b"
    r"|\bpylint:\s*disable.*(?:unused-variable|W0612|W0641)"
    r"|reportUnusedVariable|\bnoinspection\b.*PyUnusedLocal)"
)
_FIELD = re.compile(r"(?:\{\s*|%\(|[$@]\{?|(?<![\w:]):)([^\W\d]\w*)")
_QUERY = re.compile(r"(?i)[<>~=&|+*]|\b(?:select|where|from|join)\b.*\b(?:from|where|on|in|and|or|is)\b")
_WORD = re.compile(r"[^\W\d]\w*")


def is_marked_as_used(site: Site, file: File) -> bool:
    """True if a comment on the line tells another linter that an unused variable is meant."""
    return site.lineno in _marks(file)


def may_be_looked_up(store: Store, facts: Facts) -> bool:
    """True if a comment says that the variable is in use, or if one of the function's strings may name it."""
    marks = _marks(facts.file)
    if marks and (any(other.site.lineno in marks for other in store.variable.stores) or _has_a_broad_mark(facts)):
        return True
    return store.name in names_in_templates(facts) or store.name in _lone_words(facts)


@cached
def names_in_templates(facts: Facts) -> dict[str, ast.Constant]:
    """The names that the function's strings hold as a template's field or as a word of a query, each with a string."""
    found: dict[str, ast.Constant] = {}
    for string, text in _strings(facts):
        for name in _WORD.findall(text) if _QUERY.search(text) else _FIELD.findall(text):
            found.setdefault(name, string)
    return found


def unknown_decorator(function: Function, file: File) -> str:
    """What a fix assumes of a decorator, on the function or around it, that may read its source. Empty if none may."""
    while function.parent is not None:
        for decorator in getattr(function.site, "decorator_list", ()):
            callee = decorator.func if isinstance(decorator, ast.Call) else decorator
            name = file.names.qualified(function.parent, callee)
            is_accessor = isinstance(callee, ast.Attribute) and callee.attr in ("getter", "setter", "deleter")
            if not (is_accessor or name in stdlib.PLAIN_DECORATORS or name.startswith("pytest.mark.")):
                return f"the decorator {quoted(callee)} reads neither the source nor the variables of what it decorates"
        function = function.parent
    return ""


@cached
def _marks(file: File) -> dict[int, bool]:
    """The lines with a comment that marks a variable as used.

    Each comes with whether the comment stands alone, and so covers other lines.
    """
    text = file.text
    if not _MARK.search(text.content):
        return {}
    lines = (text.line_of(start) for start, comment in text.comments.items() if _MARK.search(comment))
    return {line + 1: text.lines[line].lstrip().startswith("#") for line in lines}


@cached
def _has_a_broad_mark(facts: Facts) -> bool:
    """True after a mark on a line of its own, or with one on the function's header."""
    site = facts.function.site
    marks = _marks(facts.file)
    if facts.function.parent is None:
        return any(marks.values())
    return site.lineno in marks or any(alone and line <= (site.end_lineno or 0) for line, alone in marks.items())


@cached
def _lone_words(facts: Facts) -> set[str]:
    """The strings that are a whole argument of a call, as in `lookup("keep")`."""
    arguments = (
        getattr(argument, "value", None) if isinstance(argument, ast.keyword) else argument
        for call in facts.function.calls
        if isinstance(call, ast.Call) and facts.qualified(call.func) != "builtins.print"
        for argument in (*call.args, *call.keywords)
    )
    return {node.value for node in arguments if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def _strings(facts: Facts) -> Iterator[tuple[ast.Constant, str]]:
    """The strings of the function, and of the globals that it names. One that is a whole statement is left out."""
    function, module = facts.function, facts.file.program.module
    outer = (module.names.get(name) for name, variable in function.names.items() if not variable.is_local)
    roots = [function.site, *(store.value for variable in outer if variable for store in variable.stores)]
    for root in roots:
        if not isinstance(root, ast.AST):
            continue
        nodes = walk(root)
        remarks = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in remarks:
                yield node, node.value

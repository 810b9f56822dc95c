"""Calls that look up the names in a text among their caller's locals: data-frame queries, model formulas and SQL."""

import ast
import re
from collections.abc import Iterator

from pyflow.analysis.scopes.names import Binding, Defined, Names
from pyflow.graph.digraph import reach
from pyflow.ir.events import CALL, PEEK
from pyflow.ir.function import Function
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name, names_in

_LIBRARIES = re.compile(r"(?:duckdb|patsy|formulaic|numexpr|statsmodels(?:\.api)?\.formula)\.|polars\.sql$")
_METHODS = ("query", "eval", "sql", "from_formula")
_METHODS_OF_ANY_DATABASE = ("execute", "executemany")
_TEXT_KEYWORDS = ("expr", "ex", "formula", "formula_like", "query", "spec", None)
_WORD = re.compile(r"\w+")
_LOCAL_OR_TABLE = re.compile(r"""(?i)(?:@|\b(?:from|join)\s+["']?)(\w+)""")


class Queries:
    """Which of a function's locals the queries in it may read."""

    def __init__(self, function: Function, names: Names, source: str) -> None:
        self._function, self._names = function, names
        self.named: set[str] = set()
        """The locals that a text names, where the graph does not show the read."""
        self.has_unknown_text = False
        """Whether some text is not made of the function's own literals, and so may name any local."""
        for event in function.events():
            if event.kind is CALL and type(event.site) is ast.Call:
                self._read(event.site, source)

    def _read(self, call: ast.Call, source: str) -> None:
        method = last_name(call.func) if isinstance(call.func, ast.Attribute) else ""
        is_known = method == "from_formula" or _LIBRARIES.match(self._names.qualified(self._function, call.func))
        if not (is_known or method in _METHODS or method in _METHODS_OF_ANY_DATABASE):
            return
        texts = [*call.args[:1], *(keyword.value for keyword in call.keywords if keyword.arg in _TEXT_KEYWORDS)]
        texts = [text for text in texts if not isinstance(self._names.meaning(self._function, text), Defined)]
        if not texts:
            return
        parts = reach(((self._function, text) for text in texts), self._sources)
        strings = [n.value for _, part in parts for n in walk(part) if isinstance(n, ast.Constant)]
        pattern = _WORD if is_known or "duckdb" in source else _LOCAL_OR_TABLE
        found = {name for text in strings if isinstance(text, str) for name in pattern.findall(text)}
        if (method not in _METHODS_OF_ANY_DATABASE or pattern is _WORD) and not all(map(self._is_literal, parts)):
            self.has_unknown_text = True
            found.update(re.findall(r"@(\w+)", source))  # A caller in this file may pass the text.
        variables = (self._function.names[name] for name in found & self._function.names.keys())
        self.named.update(
            v.name
            for v in variables
            if v.is_local and all(read.site is not call for read in v.reads if read.kind is PEEK)
        )

    def _sources(self, part: tuple[Function, ast.expr]) -> Iterator[tuple[Function, ast.expr]]:
        """The values that the names in a part of the text are given."""
        for owner, variable in self._bindings(part):
            values = (getattr(store.statement, "value", None) for store in variable.stores)
            yield from ((owner, value) for value in values if isinstance(value, ast.expr))

    def _is_literal(self, part: tuple[Function, ast.expr]) -> bool:
        """True for a literal, or a local that only assignments bind. The assigned values are checked in turn."""
        match part[1]:
            case ast.Name():
                return any(
                    owner is self._function and all(store.value for store in variable.stores)
                    for owner, variable in self._bindings(part)
                )
        return isinstance(part[1], ast.Constant)

    def _bindings(self, part: tuple[Function, ast.expr]) -> Iterator[Binding]:
        return filter(None, (self._names.binding(part[0], name) for name in names_in(part[1])))

"""Recognising a function after it has been renamed, moved or edited.

A finding's *sketch* is a sample of the words in the rest of its function, as short hashes. In

    def area(width):
        size = 12  # The finding.
        size = width * 2
        return size

those words are `width` and `2`. The words of the finding's own statement are left out, since an unrelated bug with the
same statement has them too. The hash of a parameter or local starts with `v`. The sample is the first hashes in
sorted order, so two versions of a function pick the same words.

Baselines store sketches. A change to what counts as a word, or to its hash, needs a new format.
"""

from __future__ import annotations

import ast
import json
import keyword
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias

from pyflow.baseline.format import Sketch
from pyflow.frontend.limits import OverLimitError, room
from pyflow.frontend.source.ipython import PythonCell
from pyflow.frontend.text import Text, UnreadableError
from pyflow.lazy import lazy

if TYPE_CHECKING:
    from pyflow.engine.findings import Reported

_Scope: TypeAlias = ast.Module | ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef

_SIZE = 16
_VARIABLE = "v"
_RECEIVERS = frozenset({"self", "cls"})
_KEYWORDS = frozenset(keyword.kwlist)
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_IMPORTS = (ast.Import, ast.ImportFrom)


def resembles(old: Sketch, new: Sketch) -> bool:
    """Whether more than half of all their words are shared.

    Variables alone do not count if both have other words, since unrelated functions often take the same parameters.
    """
    shared = old & new
    if 2 * len(shared) <= (len(old) + len(new)) / 2:
        return old == new
    return not _has_only_variables(shared) or _has_only_variables(old) or _has_only_variables(new)


def may_differ(sketch: Sketch) -> int:
    """How many of its words may be set aside, if a sketch that resembles it must still have one of the others."""
    return len(sketch) // 3


def _hashed(word: str) -> str:
    return f"{zlib.crc32(word.encode(errors='replace')) & 0xFFFF:04x}"


def words_in(text: str) -> list[str]:
    return re.findall(r"\w+", text)


class Scopes:
    """The functions and classes of one version of a file, by dotted name. The top level has the empty name.

    The file is parsed at the first question. One that does not parse has only a top level, with all its words.
    """

    def __init__(self, path: str, source: str | bytes) -> None:
        self._path, self._source = path, source
        self._hashes: dict[str, list[str]] = {}

    def has(self, function: str) -> bool:
        """Whether the file defines a function. Of the top level, whether it does more than import and define."""
        if name := _scope_name(function):
            return name in self._definitions
        return any(self._nodes("")) if self._trees else bool(self._source)

    def sketch(self, function: str, statement: str) -> Sketch:
        name = _scope_name(function)
        if name not in self._hashes:
            self._hashes[name] = sorted(self._hashes_in(name))
        own = set(map(_hashed, words_in(statement)))
        others = (word for word in self._hashes[name] if word.removeprefix(_VARIABLE) not in own)
        return frozenset(islice(others, _SIZE))

    def sketch_of(self, finding: Reported) -> Sketch:
        return self.sketch(finding.function, finding.text)

    def forwards_to(self, function: str) -> set[str]:
        """If all that a function does is one statement, the names that this statement calls."""
        nodes = list(self._nodes(_scope_name(function)))
        simple = [node for node in nodes if isinstance(node, ast.stmt) and not hasattr(node, "body")]
        if len(simple) != 1:
            return set()
        callees = (node.func for node in ast.walk(simple[0]) if isinstance(node, ast.Call))
        return {word for callee in callees for word in _words_of(callee)}

    def lines_of(self, function: str) -> list[str]:
        """The source of a function, or else of the whole file, without its line breaks."""
        lines = re.split(r"\r\n?|\n", self._text)
        nodes = [node for node in self._definitions.get(function, ()) if isinstance(node, _DEFINITIONS)]
        if not nodes or self._is_notebook:
            return lines
        return [line for node in nodes for line in lines[node.lineno - 1 : node.end_lineno]]

    def _hashes_in(self, name: str) -> set[str]:
        if not name and not self._trees:
            return {_hashed(word) for word in words_in(self._text) if word not in _KEYWORDS}
        words, variables = set(), set()
        with room():
            for node in self._nodes(name):
                words.update(_words_of(node))
                if isinstance(node, ast.arg) or (isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)):
                    variables.update(_words_of(node))
        return {(_VARIABLE if word in variables else "") + _hashed(word) for word in words - _RECEIVERS}

    def _nodes(self, name: str) -> Iterator[ast.AST]:
        """The parameters and the code of a scope, without imports, docstrings, annotations and inner scopes."""
        pending: list[ast.AST] = []
        for definition in self._definitions.get(name, ()):
            pending += definition.body
            if isinstance(definition, ast.FunctionDef | ast.AsyncFunctionDef):
                pending.append(definition.args)
        while pending:
            node = pending.pop()
            is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            if not is_docstring and not isinstance(node, _DEFINITIONS + _IMPORTS):
                yield node
                annotation = getattr(node, "annotation", None)
                pending += (child for child in ast.iter_child_nodes(node) if child is not annotation)

    @lazy
    def cells(self) -> dict[int, str]:
        """The source of each code cell of a notebook, by its number. A check names any damage, so here it has none."""
        try:
            cells = enumerate(json.loads(self._source)["cells"], 1)
            return {number: "".join(cell.get("source", "")) for number, cell in cells if cell["cell_type"] == "code"}
        except (ValueError, LookupError, TypeError, RecursionError):
            return {}

    @lazy
    def _definitions(self) -> dict[str, list[_Scope]]:
        """A name has several if it is defined twice, as a property with a setter is."""
        found: dict[str, list[_Scope]] = defaultdict(list)
        found[""] += self._trees
        pending: list[tuple[ast.AST, str]] = [(tree, "") for tree in self._trees]
        while pending:
            node, name = pending.pop()
            if isinstance(node, _DEFINITIONS):
                name = f"{name}.{node.name}".lstrip(".")
                found[name].append(node)
            pending += ((child, name) for child in ast.iter_child_nodes(node) if not isinstance(child, ast.expr))
        return dict(found)

    @lazy
    def _trees(self) -> list[ast.Module]:
        """The tree of a module, or one for each cell of a notebook that parses."""
        trees = []
        with room():
            for source in self.cells.values() if self._is_notebook else [self._source]:
                with suppress(UnreadableError, OverLimitError):
                    text = Text.of(source)
                    if self._is_notebook:
                        text = Text("".join(PythonCell(text).lines))
                    trees.append(text.parse())
        return trees

    @lazy
    def _text(self) -> str:
        if isinstance(self._source, str):
            return self._source
        return self._source.decode("utf-8-sig", errors="surrogateescape")

    @property
    def _is_notebook(self) -> bool:
        return self._path.endswith(".ipynb")


def _has_only_variables(sketch: Sketch) -> bool:
    return all(word.startswith(_VARIABLE) for word in sketch)


def _scope_name(function: str) -> str:
    """A lambda counts as part of the scope that it is in."""
    return function.partition("<lambda>")[0].removesuffix(".")


def _words_of(node: ast.AST) -> list[str]:
    """A string counts as its longest word, so that a message does not outweigh the code."""
    match node:
        case ast.Name(id=word) | ast.Attribute(attr=word) | ast.arg(arg=word) | ast.keyword(arg=str(word)):
            return [word]
        case ast.Constant(value=bool()):
            return []
        case ast.Constant(value=str() | int() | float() as value):
            words = words_in(str(value))
            return [max(words, key=len)] if words else []
    return []

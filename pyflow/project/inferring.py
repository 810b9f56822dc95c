"""The second resolver: astroid's inference, for the class of a receiver that our own names leave unknown."""

from __future__ import annotations

import ast
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pyflow.lazy import lazy

_MAX_ANSWERS = 8


class Inferrer:
    """For one file. `tree` is astroid's module, where the host has built it already."""

    def __init__(self, source: str, path: str, roots: Sequence[str], tree: Any = None) -> None:
        self._source, self._path, self._roots, self._tree = source, path, roots, tree
        self._classes: dict[ast.expr, str] = {}

    def class_of(self, node: ast.expr) -> str:
        """Empty unless all that astroid infers is an instance of one class. Any failure is that too."""
        if node not in self._classes:
            try:
                with _without_running_code(self._roots):
                    self._classes[node] = self._infer(node)
            except Exception:  # astroid raises many things, a bare `RecursionError` among them.
                self._classes[node] = ""
        return self._classes[node]

    def _infer(self, node: ast.expr) -> str:
        import astroid

        twin = self._nodes[node.lineno, node.col_offset, node.end_lineno, node.end_col_offset]
        answers = [answer for answer, _ in zip(twin.infer(), range(_MAX_ANSWERS), strict=False)]
        present = [
            answer for answer in answers if not (isinstance(answer, astroid.nodes.Const) and answer.value is None)
        ]
        classes = {answer.pytype() if isinstance(answer, astroid.Instance) else "" for answer in present}
        return classes.pop() if len(classes) == 1 and len(answers) < _MAX_ANSWERS else ""

    @lazy
    def _nodes(self) -> dict[tuple[int | None, ...], Any]:
        from astroid import MANAGER, builder, modutils, nodes

        tree = self._tree
        if tree is None:
            self.__dict__["_nodes"] = {}  # In case it cannot be built.
            name = ".".join(modutils.modpath_from_file(self._path, list(self._roots)))
            tree = builder.AstroidBuilder(MANAGER).string_build(self._source, name, self._path)
        found = tree.nodes_of_class((nodes.Name, nodes.Attribute, nodes.Call, nodes.Subscript))
        return {(node.lineno, node.col_offset, node.end_lineno, node.end_col_offset): node for node in found}


@contextmanager
def _without_running_code(roots: Sequence[str]) -> Iterator[None]:
    """astroid imports any `gi` that it can find, and can import a project's package that is early on the path."""
    path, modules = sys.path[:], {name: sys.modules.get(name) for name in ("gi",) if name in sys.modules}
    sys.path[:] = [*(entry for entry in path if entry and entry not in roots), *roots]
    sys.modules["gi"] = None  # type: ignore[assignment]
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        sys.path[:] = path
        del sys.modules["gi"]
        sys.modules.update(modules)  # type: ignore[arg-type]

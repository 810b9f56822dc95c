"""The second resolver: astroid's inference, for a base class or a receiver that our own tables leave unknown."""

from __future__ import annotations

import ast
import os
import sys
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from itertools import islice
from types import ModuleType
from typing import Any, ClassVar

from pyflow.lazy import lazy
from pyflow.models import stdlib

_MAX_ANSWERS = 8


class Inferrer:
    """Asks astroid about the values of one file. `tree` is astroid's module, if the host has built it already."""

    _last_view: ClassVar[object] = None
    """The run and the roots for which astroid has cached its modules."""

    def __init__(self, source: str, path: str, roots: Sequence[str], run: object, tree: Any = None) -> None:
        self._source, self._path, self._roots, self._run, self.tree = source, path, roots, run, tree
        self._classes: dict[ast.expr, str] = {}

    def class_of(self, node: ast.expr) -> str:
        """The qualified name of a value's class.

        Empty if astroid fails, or infers anything but instances of one class.
        """
        if node not in self._classes:
            try:
                with warnings.catch_warnings(action="ignore"), self._prepared():
                    self._classes[node] = self._infer(node)
            except Exception:  # astroid raises many things, a bare `RecursionError` among them.
                self._classes[node] = ""
        return self._classes[node]

    def bases_of(self, line: int) -> tuple[list[tuple[str, int] | str] | None, list[str]]:
        """All that the bases of the class on a line may be, and the files that astroid has read to say so.

        Each is a file and a line, or the qualified name of a standard class. They are None unless all are known.
        """
        try:
            with warnings.catch_warnings(action="ignore"), self._prepared():
                from astroid import MANAGER, nodes

                cls = next(cls for cls in self._module.nodes_of_class(nodes.ClassDef) if cls.lineno == line)
                bases = [_place_of(answer) for base in cls.bases for answer in islice(base.infer(), _MAX_ANSWERS)]
                files = [module.file for module in MANAGER.astroid_cache.values() if module.file and module.pure_python]
        except Exception:  # astroid raises many things, a bare `RecursionError` among them.
            return None, []
        known = [base for base in bases if base is not None]
        is_whole = len(known) == len(bases) < _MAX_ANSWERS
        return known if is_whole else None, [file for file in files if not _is_standard(file)]

    def _prepared(self) -> AbstractContextManager[None]:
        """Set astroid up for a question about this file.

        Its cache holds one module of each name, so it is cleared when the run or the roots change. A host's path and
        cache are left as they are.
        """
        from astroid import MANAGER

        if self.tree is not None:
            return _without_running_code((), barred=())  # astroid would tell the host too that `gi` is missing.
        if Inferrer._last_view not in (None, view := (self._run, self._roots)):
            MANAGER.clear_cache()
        Inferrer._last_view = view
        return _without_running_code(self._roots, barred={"gi"})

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
    def _module(self) -> Any:
        from astroid import MANAGER, builder, modutils

        if self.tree is not None and os.path.abspath(self.tree.file) == self._path:
            return self.tree
        name = ".".join(modutils.modpath_from_file(self._path, list(self._roots)))
        return builder.AstroidBuilder(MANAGER).string_build(self._source, name, self._path)

    @lazy
    def _nodes(self) -> dict[tuple[int | None, ...], Any]:
        from astroid import nodes

        self.__dict__["_nodes"] = {}  # In case the module cannot be built.
        found = self._module.nodes_of_class((nodes.Name, nodes.Attribute, nodes.Call, nodes.Subscript))
        return {(node.lineno, node.col_offset, node.end_lineno, node.end_col_offset): node for node in found}


def _place_of(answer: Any) -> tuple[str, int] | str | None:
    from astroid import nodes

    if type(answer) is not nodes.ClassDef:
        return None
    module = answer.root()
    if stdlib.is_standard(module.name):
        return str(answer.qname())
    return (module.file, answer.lineno) if module.file and module.pure_python else None


class _Gate(Loader):
    """An import hook under which only the standard library and installed packages can run.

    astroid imports `gi`, and the parents of any missing module whose name starts like a standard one. It also uses the
    hooks to find packages, so a module is refused when it is loaded, not when it is found.
    """

    def __init__(self, barred: Collection[str]) -> None:
        self._barred = barred

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        finders = (finder for finder in sys.meta_path if finder is not self and hasattr(finder, "find_spec"))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in finders)), None)
        if spec and spec.origin and spec.has_location and not self._admits(name.partition(".")[0], spec.origin):
            spec.loader = self
        return spec

    def exec_module(self, module: ModuleType) -> None:
        raise ImportError(f"pyflow does not run {module.__name__}")

    def _admits(self, package: str, file: str) -> bool:
        return package not in self._barred and (package == "astroid" or _is_standard(file) or _is_installed(file))


@contextmanager
def _without_running_code(roots: Sequence[str], barred: Collection[str]) -> Iterator[None]:
    """Keep astroid from running the project's code, and let it find that code.

    It searches `sys.path`, so the roots go there: after the standard library, and before all else.
    """
    path, gate = sys.path[:], _Gate(barred)
    sys.path[:] = dict.fromkeys([*filter(_is_standard, path), *roots, *path])
    sys.meta_path.insert(0, gate)
    try:
        yield
    finally:
        sys.meta_path.remove(gate)
        sys.path[:] = path


def _is_standard(path: str) -> bool:
    is_within = f"{path}{os.sep}".startswith(f"{os.path.dirname(os.__file__)}{os.sep}")
    return (is_within and not _is_installed(path)) or not {"lib-dynload", "DLLs"}.isdisjoint(path.split(os.sep))


def _is_installed(path: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.split(os.sep))

"""What a project says about its own functions, for where the source does not show it."""

from __future__ import annotations

import ast
import os
from pathlib import PurePath
from typing import NamedTuple

from pyflow.analysis.names import Defined, Imported, Names
from pyflow.ir.events import Site
from pyflow.ir.function import Function


class Declarations(NamedTuple):
    """Each is a dotted name, and stands for every callee whose full name ends so."""

    never_return: tuple[str, ...] = ()
    pure: tuple[str, ...] = ()
    swallow: tuple[str, ...] = ()


class Declared:
    """The declarations as one file sees them."""

    def __init__(self, declarations: Declarations, names: Names, path: str) -> None:
        self._declarations = declarations
        self._names = names
        self._path = path

    def never_returns(self, function: Function, call: ast.Call) -> bool:
        return self._is_among(self._declarations.never_return, function, call.func)

    def is_pure(self, function: Function, call: ast.Call) -> bool:
        return self._is_among(self._declarations.pure, function, call.func)

    def swallows(self, function: Function, manager: Site) -> bool:
        return self._is_among(self._declarations.swallow, function, getattr(manager, "func", manager))

    def _is_among(self, declared: tuple[str, ...], function: Function, callee: object) -> bool:
        if not declared or not isinstance(callee, ast.Name | ast.Attribute):
            return False
        spellings = f".{ast.unparse(callee)}", f".{self._full_name(function, callee)}"
        return any(spelling.endswith(f".{name}") for name in declared for spelling in spellings)

    def _full_name(self, function: Function, callee: ast.expr) -> str:
        """The file's folders stand in for its package, since only the end of the name counts."""
        *folders, module = PurePath(os.path.abspath(self._path)).with_suffix("").parts
        match self._names.meaning(function, callee):
            case Imported(name=name) if level := len(name) - len(name.lstrip(".")):
                return ".".join([*folders[: len(folders) - level + 1], name[level:]])
            case Imported(name=name):
                return name
            case Defined(function=target):
                return ".".join([*folders, *[module] * (module != "__init__"), target.qualified_name])
        return ""

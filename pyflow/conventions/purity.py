"""What an expression's value depends on, if by convention it is pure: operators and attributes only read."""

import ast
from collections.abc import Iterable
from typing import NamedTuple

from pyflow.analysis.file import FileContext
from pyflow.analysis.names import Defined, Imported, Result, is_pattern
from pyflow.conventions.aliases import ITEM, Steps
from pyflow.ir.events import Site
from pyflow.ir.function import Function
from pyflow.known import stdlib as library

_CONSTANT_MODULES = ("builtins.", "math.", "re.", "string.", "operator.")
_DECLARED_TEXT = Result(Imported("builtins.str"), is_exact=False)


class Operand(NamedTuple):
    """The object that lies `steps` from the value of `node`. Inside a lambda, `function` is the lambda."""

    function: Function
    node: ast.expr
    steps: Steps = ()
    is_glanced_at: bool = False
    """Each item of a collection, taken as a whole: compared, measured or formatted, with no look inside."""


class _ImpureError(Exception):
    pass


class Operands:
    def __init__(self, file: FileContext) -> None:
        self._names, self._declared = file.names, file.declared
        self.variables: list[Operand] = []
        """Every name that it reads."""
        self.objects: list[Operand] = []
        """The longest chains, such as `self.rows[0]`, whose contents it reads."""
        self.comprehensions: set[Site] = set()

    def collect(self, function: Function, node: ast.expr) -> bool:
        """Add the operands of an expression, and say whether it is pure."""
        try:
            self._visit(function, node)
        except _ImpureError:
            return False
        return True

    def _visit(self, function: Function, node: ast.AST, *, is_base: bool = False) -> None:
        match node:
            case ast.Name() | ast.Attribute() | ast.Subscript():
                self._chain(function, node, is_base=is_base)
            case ast.Call():
                self._call(function, node)
            case ast.NamedExpr() | ast.Await() | ast.Yield() | ast.YieldFrom() | ast.Lambda():
                raise _ImpureError
            case ast.comprehension():
                if node.is_async:
                    raise _ImpureError
                self._visit_all(function, [node.iter, *node.ifs])
            case _:
                if isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp):
                    self.comprehensions.add(node)
                self._visit_all(function, ast.iter_child_nodes(node))

    def _visit_all(self, function: Function, nodes: Iterable[ast.AST]) -> None:
        for node in nodes:
            self._visit(function, node)

    def _chain(self, function: Function, node: ast.Name | ast.Attribute | ast.Subscript, *, is_base: bool) -> None:
        if not is_base:
            is_constant = self._names.qualified(function, node).startswith(_CONSTANT_MODULES)
            if isinstance(self._names.meaning(function, node), Defined) and isinstance(node, ast.Name):
                return
            if is_constant and not self._has_variable_root(function, node):
                return
            binding = self._names.binding(function, node) if isinstance(node, ast.Name) else None
            is_item = binding is not None and any(s.statement in self.comprehensions for s in binding.variable.stores)
            self.objects.append(Operand(function, node, is_glanced_at=is_item))
        if isinstance(node, ast.Name):
            self.variables.append(Operand(function, node))
            return
        self._visit(function, node.value, is_base=True)
        if isinstance(node, ast.Subscript):
            self._visit(function, node.slice)

    def _has_variable_root(self, function: Function, node: ast.expr) -> bool:
        """As in `found.string`, where `found` came from `re.match`."""
        while isinstance(node, ast.Attribute):
            node = node.value
        return not self._names.qualified(function, node)

    def _call(self, function: Function, call: ast.Call) -> None:
        callee = self._names.qualified(function, call.func)
        arguments = list(call.args)
        if self._declared.is_pure(function, call):
            if isinstance(call.func, ast.Attribute) and not callee:
                self._visit(function, call.func.value)
            elif isinstance(call.func, ast.Name):
                self.variables.append(Operand(function, call.func))
        elif callee not in library.PURE_FUNCTIONS or self._has_variable_root(function, call.func):
            if not (isinstance(call.func, ast.Attribute) and self._is_pure_method(function, call, call.func)):
                raise _ImpureError
            self._visit(function, call.func.value)
        callbacks = [keyword.value for keyword in call.keywords if keyword.arg == "key"]
        if callee in library.CALL_FIRST_ARGUMENT and arguments:
            callbacks.append(arguments.pop(0))
        if self._may_call_replacement(function, call, callee):
            raise _ImpureError
        for callback in callbacks:
            self._callback(function, callback)
        if callbacks or callee in library.TAKE_A_KEY:
            is_by_key = callee in library.TAKE_A_KEY and bool(callbacks)
            looks_inside = is_by_key or not all(self._names.qualified(function, c) for c in callbacks)
            self.objects += (Operand(function, argument, (ITEM,), not looks_inside) for argument in arguments)
        self._visit_all(function, [*arguments, *(k.value for k in call.keywords if k.value not in callbacks)])

    def _may_call_replacement(self, function: Function, call: ast.Call, callee: str) -> bool:
        """`re.sub` takes a function as well as a text."""
        if getattr(call.func, "attr", callee.rpartition(".")[2]) not in ("sub", "subn"):
            return False
        index = int(callee in library.REGEX_FUNCTIONS)
        given = [*call.args[index : index + 1], *(keyword.value for keyword in call.keywords if keyword.arg == "repl")]
        is_text = (
            isinstance(node, ast.Constant | ast.JoinedStr) or self._names.meaning(function, node) == _DECLARED_TEXT
            for node in given
        )
        return not all(is_text)

    def _is_pure_method(self, function: Function, call: ast.Call, method: ast.Attribute) -> bool:
        receiver = self._names.meaning(function, method.value)
        if isinstance(self._names.attribute(receiver, method.attr), Defined):
            return False
        if method.attr in library.PATTERN_METHODS and is_pattern(self._names, function, method.value):
            return True
        if method.attr == "get":  # With one argument it may as well be a request or a cache.
            return len(call.args) == 2
        is_module = self._names.qualified(function, method.value) and method.attr not in library.VIEW_METHODS
        is_counted = bool(call.args) or method.attr != "count"
        return method.attr in library.PURE_METHODS and is_counted and not is_module

    def _callback(self, function: Function, node: ast.expr) -> None:
        match node:
            case ast.Lambda() if node in self._names.program.functions:
                self._visit_all(function, filter(None, [*node.args.defaults, *node.args.kw_defaults]))
                self._visit(self._names.program.functions[node], node.body)
            case ast.Attribute(attr="get" | "index" | "count" | "__getitem__"):
                self._visit(function, node.value)
            case ast.Constant():
                pass
            case ast.Call() if self._names.qualified(function, node.func).startswith("operator."):
                self._call(function, node)
            case _ if self._names.qualified(function, node) not in library.PURE_FUNCTIONS:
                raise _ImpureError

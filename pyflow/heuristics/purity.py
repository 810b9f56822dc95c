"""How pure an expression looks, and what its value depends on. It takes operators and attributes only to read.

`analysis.effects` has the proof.
"""

import ast
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import NamedTuple

from pyflow.analysis.scopes.names import Defined, Imported, Result, is_pattern
from pyflow.analysis.scopes.places import Steps
from pyflow.facts import Facts
from pyflow.heuristics.arrays import written_by
from pyflow.heuristics.methods import is_a_namesake
from pyflow.ir.events import Site
from pyflow.ir.function import Function
from pyflow.models import packages, stdlib
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import Role
from pyflow.syntax.nodes import children
from pyflow.syntax.statements import last_name
from pyflow.syntax.targets import ITEM

_NEVER_THE_SAME_TWICE = stdlib.words("next input read readline recv random randint choice time monotonic perf_counter")
_CONSTANT_MODULES = ("builtins.", "math.", "re.", "string.", "operator.")
_DATA_METHODS = packages.REDUCING_METHODS | packages.TRANSFORMING_METHODS
_DECLARED_TEXT = Result(Imported("builtins.str"), is_exact=False)


class Input(NamedTuple):
    """The object that lies `steps` from the value of `node`. Inside a lambda, `function` is the lambda."""

    function: Function
    node: ast.expr
    steps: Steps = ()
    is_taken_whole: bool = False
    """Each item of a collection, taken as a whole: compared, measured or formatted, with no look inside."""


class Purity(IntEnum):
    PASSIVE = 0
    """Names, attributes, literals and operators, which nobody writes for their effect."""
    PURE = 1
    """Also items, iteration and known pure calls."""
    UNKNOWN = 2
    """Also other calls, and lambdas."""
    IMPURE = 3
    """The expression plainly changes something, or gives another value each time."""


def purity(node: ast.expr, facts: Facts) -> Purity:
    return Inputs(node, facts).purity


class Inputs:
    def __init__(self, node: ast.expr, facts: Facts, also_pure: Callable[[ast.Call], bool] = lambda _: False) -> None:
        self._facts, self._also_pure = facts, also_pure
        self._names, self._summaries = facts.file.names, facts.file.summaries
        self.purity = Purity.PASSIVE
        self.variables: list[Input] = []
        """Every name that the expression reads."""
        self.objects: list[Input] = []
        """The longest chains, such as `self.rows[0]`, whose contents it reads."""
        self.comprehensions: set[Site] = set()
        self._visit(facts.function, node)

    def _note(self, purity: Purity) -> None:
        self.purity = max(self.purity, purity)

    def _visit(self, function: Function, node: ast.AST, *, is_base: bool = False) -> None:
        match node:
            case ast.Name() | ast.Attribute() | ast.Subscript():
                self._chain(function, node, is_base=is_base)
            case ast.Call():
                self._call(function, node)
            case ast.NamedExpr() | ast.Await() | ast.Yield() | ast.YieldFrom() | ast.comprehension(is_async=1):
                self._note(Purity.IMPURE)
            case ast.Lambda():
                self._note(Purity.UNKNOWN)
            case ast.comprehension() | ast.Starred():
                self._note(Purity.PURE)
                self._visit_all(function, [node.value] if isinstance(node, ast.Starred) else [node.iter, *node.ifs])
            case _:
                if isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp):
                    self.comprehensions.add(node)
                self._visit_all(function, children(node))

    def _visit_all(self, function: Function, nodes: Iterable[ast.AST]) -> None:
        for node in nodes:
            self._visit(function, node)

    def _chain(self, function: Function, node: ast.Name | ast.Attribute | ast.Subscript, *, is_base: bool) -> None:
        if self._names.qualified(function, node) in stdlib.LIVE_STATE:
            self._note(Purity.UNKNOWN)
        if not is_base:
            is_constant = self._names.qualified(function, node).startswith(_CONSTANT_MODULES)
            if isinstance(self._names.meaning(function, node), Defined) and isinstance(node, ast.Name):
                return
            if is_constant and not self._has_variable_root(function, node):
                return
            binding = self._names.binding(function, node) if isinstance(node, ast.Name) else None
            stores = binding.variable.stores if binding is not None and self.comprehensions else ()
            is_item = any(store.statement in self.comprehensions for store in stores)
            self.objects.append(Input(function, node, is_taken_whole=is_item))
        if isinstance(node, ast.Name):
            self.variables.append(Input(function, node))
            return
        self._visit(function, node.value, is_base=True)
        if isinstance(node, ast.Subscript):
            self._note(Purity.PURE)
            self._visit(function, node.slice)

    def _has_variable_root(self, function: Function, node: ast.expr) -> bool:
        """True if a chain of attributes starts at a variable and not an import, as `found.string` does."""
        while isinstance(node, ast.Attribute):
            node = node.value
        return not self._names.qualified(function, node)

    def _call(self, function: Function, call: ast.Call) -> None:
        callee = self._names.qualified(function, call.func)
        arguments = list(call.args)
        name = last_name(call.func)
        is_impure = name in _NEVER_THE_SAME_TWICE or method_row(name).receiver is Role.MUTATED
        is_known = self._summaries.of_call(function, call).is_pure or callee in stdlib.TALLIES
        is_pure = is_known or self._is_pure_method(function, call)
        if written_by(call, function, self._names):
            self._note(Purity.IMPURE)
        elif is_pure or self._also_pure(call):
            self._note(Purity.PURE)
        else:
            self._note(Purity.IMPURE if is_impure else Purity.UNKNOWN)
        if isinstance(call.func, ast.Name):
            self.variables.append(Input(function, call.func))
        elif not (callee and is_known) or self._has_variable_root(function, call.func):
            self._visit(function, call.func.value if isinstance(call.func, ast.Attribute) else call.func)
        callbacks = [keyword.value for keyword in call.keywords if keyword.arg == "key"]
        if callee in stdlib.CALL_FIRST_ARGUMENT and arguments:
            callbacks.append(arguments.pop(0))
        if self._may_call_replacement(function, call, callee):
            self._note(Purity.UNKNOWN)
        for callback in callbacks:
            self._callback(function, callback)
        if callbacks or callee in stdlib.TAKE_A_KEY:
            is_by_key = callee in stdlib.TAKE_A_KEY and bool(callbacks)
            looks_inside = is_by_key or not all(self._names.qualified(function, c) for c in callbacks)
            self.objects += (Input(function, argument, (ITEM,), not looks_inside) for argument in arguments)
        self._visit_all(function, [*arguments, *(k.value for k in call.keywords if k.value not in callbacks)])

    def _may_call_replacement(self, function: Function, call: ast.Call, callee: str) -> bool:
        """True for a `sub` or `subn` whose replacement may be a function, and not a text."""
        if getattr(call.func, "attr", callee.rpartition(".")[2]) not in ("sub", "subn"):
            return False
        index = int(callee in stdlib.REGEX_FUNCTIONS)
        given = [*call.args[index : index + 1], *(keyword.value for keyword in call.keywords if keyword.arg == "repl")]
        is_text = (
            isinstance(node, ast.Constant | ast.JoinedStr) or self._names.meaning(function, node) == _DECLARED_TEXT
            for node in given
        )
        return not all(is_text)

    def _is_pure_method(self, function: Function, call: ast.Call) -> bool:
        if not isinstance(method := call.func, ast.Attribute):
            return False
        receiver = self._names.meaning(function, method.value)
        if isinstance(self._names.attribute(receiver, method.attr), Defined):
            return False
        if method.attr in stdlib.PATTERN_METHODS and is_pattern(self._names, function, method.value):
            return True
        if is_a_namesake(call, function, self._facts):
            return False
        if method.attr == "get":  # With one argument it may as well be a request or a cache.
            return len(call.args) == 2
        if self._names.qualified(function, method.value) and method.attr not in stdlib.VIEW_METHODS:
            return False  # It is a module's function.
        if method.attr == "count" and not call.args:
            return False
        return method_row(method.attr).is_pure or method.attr in _DATA_METHODS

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
            case _ if not function_row(self._names.qualified(function, node)).is_pure:
                self._note(Purity.UNKNOWN)

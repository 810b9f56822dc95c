"""Making a module's table. It goes over the statements, and searches expressions only for `yield` and `:=`."""

import ast
import builtins
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

from pyflow.syntax.nodes import FIELDS_WITH_NODES, children
from pyflow.syntax.statements import DEFINITIONS, is_none, is_unimplemented
from pyflow.syntax.tables import ClassEntry, FunctionEntry, Origin, Relation, Scope, Table
from pyflow.syntax.tables.written import (
    attributes_in,
    base_name,
    decorators_of,
    dotted,
    imported_by,
    is_secondary,
    names_bound_by,
    origin_of_annotation,
    origin_of_call,
    position_in,
    signature_of,
    targets_of,
)
from pyflow.syntax.tree import defaults_of

_Function: TypeAlias = ast.FunctionDef | ast.AsyncFunctionDef
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_SUITES = ("body", "handlers", "orelse", "finalbody", "cases")
_NESTING_FIELDS = {
    kind: tuple(field for field in fields if field in _SUITES and kind not in DEFINITIONS)
    for kind, fields in FIELDS_WITH_NODES.items()
}
_WRITES_A_FRAME = ("exec(", "exec (", "locals()[", "locals().update", "vars()[", "vars().update")
_MAKES_GLOBALS = ("globals()", "vars()", "sys.modules", "__path__", "global_enum", *_WRITES_A_FRAME)
_MAKES_ATTRIBUTES = ("setattr", "__getattr", "__dict__", "__bases__", *_WRITES_A_FRAME)
_REMAKES_AN_OBJECT = re.compile(r"vars\((?<!\wvars\()"), re.compile(r"__class__\s*=(?!=)")
_CALLS_ITSELF_A_MIXIN = re.compile(r"[Mm]ix(ed)?[- ]?[Ii]n\b")
_SETS_BY_NAME = re.compile(r"setattr\(\s*+(?!(self|cls)\s*,)"), re.compile(r"\.__dict__(?<!self\.__dict__)")


def table_of(tree: ast.Module, source: str) -> Table:
    return _Reader(source.split("\n")).module(tree, source)


def entry_of(function: _Function, lines: Sequence[str]) -> FunctionEntry:
    """The entry of a function that is in another, and so in no table."""
    return _Reader(lines).function(function, None, "")


class _Stores:
    """What the methods of one class assign on their receiver."""

    def __init__(self) -> None:
        self.methods: dict[str, list[str]] = {}
        self.origins: dict[str, set[Origin | None]] = {}
        self.annotations: dict[str, Origin | None] = {}


class _Reader:
    def __init__(self, lines: Sequence[str]) -> None:
        self._lines = lines
        self._has_walrus = False
        self._rebound: list[str] = []
        """The names in `global` statements."""
        self._around: list[_Function | ast.ClassDef] = []
        """The definitions that are being read, from the outermost."""
        self._classes: list[ClassEntry] = []
        self._foreign_stores: set[str] = set()

    def module(self, tree: ast.Module, source: str) -> Table:
        self._has_walrus = ":=" in source
        statements = _statements_in(tree)
        names = self._scope(tree, statements, None)
        for name in _names_given_to_calls(statements):
            if not names.binds(name):
                names.variables[name] = 1
        imports = (node for node in statements if type(node) is ast.ImportFrom and node.names[0].name == "*")
        origins = {}
        for node in statements:
            match node:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                    origin = Origin(dotted(value), Relation.ALIAS) if dotted(value) else origin_of_call(value)
                    if origin and names.variables[name] == 1:
                        origins[name] = origin
        named = {entry.line for entry in names.nested_classes()}
        return Table(
            names,
            ["." * node.level + (node.module or "") for node in imports],
            _exports_in(statements) if names.variables.get("__all__") == 1 and "__all__." not in source else None,
            origins,
            [entry for entry in self._classes if entry.line not in named],
            sorted(self._foreign_stores),
            names.binds("__getattr__") or any(word in source for word in _MAKES_GLOBALS),
            any(pattern.search(source) for pattern in _SETS_BY_NAME),
        )

    def _scope(self, owner: ast.Module | ast.ClassDef, statements: list[Any], stores: _Stores | None) -> Scope:
        scope = Scope({}, {}, {}, {})
        others: list[str] = []
        defined: list[str] = []
        secondary: list[str] = []
        for node in statements:
            if isinstance(node, _FUNCTIONS):
                entry = self.function(node, stores, _receiver_of(node) if stores else "")
                if entry.decorators and is_secondary(node):
                    secondary.append(node.name)
                else:
                    scope.functions[node.name] = entry
                    defined.append(node.name)
            elif isinstance(node, ast.ClassDef):
                scope.classes[node.name] = self._class(node)
                defined.append(node.name)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                for name, source in imported_by(node):
                    if name != "*" and scope.imports.get(name) != source:  # `import a.b, a.c` binds one `a`.
                        scope.imports[name] = source
                        defined.append(name)
            elif isinstance(node, ast.Global | ast.Nonlocal):
                self._rebound += node.names
                others += node.names
            else:
                others += names_bound_by(node)
                self._note_stores(node, None, "")
        if self._has_walrus:
            for statement in owner.body:
                if ":=" in self._text_of(statement):
                    others += (node.target.id for node in _own_nodes([statement]) if type(node) is ast.NamedExpr)
        if isinstance(owner, ast.Module):
            others += self._rebound
        others += (name for name in secondary if name not in scope.functions)
        scope.variables.update(Counter(others))
        for name, count in Counter(defined).items():
            if count > 1 or name in scope.variables:
                scope.variables[name] = scope.variables.get(name, 0) + count
                for entries in (scope.imports, scope.functions, scope.classes):
                    entries.pop(name, None)
        return scope

    def _class(self, node: ast.ClassDef) -> ClassEntry:
        bases = list(map(base_name, node.bases))
        if self._around:
            hidden = {name for outer in self._around for name in _locals_of(outer)}
            bases = ["" if base.removesuffix("()").partition(".")[0] in hidden else base for base in bases]
        stores, statements, text = _Stores(), _statements_in(node), self._text_of(node)
        self._around.append(node)
        members = self._scope(node, statements, stores)
        self._around.pop()
        origins = {name: found.pop() if len(found) == 1 else None for name, found in stores.origins.items()}
        origins |= stores.annotations
        for statement in statements:
            if type(statement) is ast.AnnAssign and type(statement.target) is ast.Name:
                origins[statement.target.id] = origin_of_annotation(statement.annotation)
        entry = ClassEntry(
            node.name,
            node.lineno,
            bases,
            next((dotted(keyword.value) for keyword in node.keywords if keyword.arg in ("metaclass", None)), None),
            decorators_of(node),
            members,
            stores.methods,
            {name: origin for name, origin in origins.items() if origin},
            is_dynamic=any(word in text for word in _MAKES_ATTRIBUTES)
            or any(pattern.search(text) for pattern in _REMAKES_AN_OBJECT),
            is_abstract="abstract" in "".join(d for f in members.functions.values() for d in f.decorators)
            or "NotImplementedError" in text
            or _CALLS_ITSELF_A_MIXIN.search(ast.get_docstring(node, clean=False) or "") is not None,
            calls_an_init=".__init__" in text,
        )
        self._classes.append(entry)
        return entry

    def function(self, function: _Function, stores: _Stores | None, receiver: str) -> FunctionEntry:
        """`receiver` is the name that stands for an instance of the class whose `stores` these are."""
        gives_none = has_raise = False
        returned: list[ast.expr] = []
        statements = _statements_in(function)
        self._around.append(function)
        for node in statements:
            kind = type(node)
            if kind is ast.Return:
                if is_none(node.value):
                    gives_none = True
                else:
                    returned.append(node.value)
            elif kind is ast.Raise:
                has_raise = True
            elif kind is ast.Global:
                self._rebound += node.names
            elif kind is ast.ClassDef:
                self._class(node)
            elif kind in _FUNCTIONS:
                self.function(node, stores, "" if receiver in _parameters_of(node) else receiver)
            elif kind is not ast.Expr and kind is not ast.If:
                self._note_stores(node, stores, receiver)
        self._around.pop()
        is_generator = "yield" in self._text_of(function) and any(
            isinstance(node, ast.Yield | ast.YieldFrom) for node in _own_nodes(function.body)
        )
        result = _outside_function(_origin_of_results(returned, function, statements, receiver), function, receiver)
        if result and not result.is_on_receiver and _may_be_local(result.name.partition(".")[0], function, statements):
            result = None
        declared = origin_of_annotation(function.returns)
        if declared and declared.name.rpartition(".")[2] == "Self":
            declared = Origin("", Relation.ANNOTATION, is_on_receiver=True)
        return FunctionEntry(
            decorators_of(function),
            isinstance(function, ast.AsyncFunctionDef),
            is_generator,
            gives_none,
            bool(returned),
            has_raise,
            signature_of(function.args),
            result,
            declared,
            self._idle_options(function),
        )

    def _idle_options(self, function: _Function) -> list[str]:
        options = defaults_of(function)
        code = [node for node in function.body if not _does_nothing(node)] if options else []
        if not code or is_unimplemented(code[0]):
            return []
        text = "\n".join(self._lines[code[0].lineno - 1 : function.end_lineno])
        names = (option.arg for option in options if isinstance(option, ast.arg))
        return [] if "locals()" in text else [name for name in names if name not in text]

    def _note_stores(self, statement: ast.AST, stores: _Stores | None, receiver: str) -> None:
        for target in targets_of(statement):
            if type(target) is ast.Attribute:
                self._note_store(target, statement, stores, receiver)
            elif type(target) is ast.Tuple or type(target) is ast.List:
                for attribute in attributes_in(target):
                    self._note_store(attribute, statement, stores, receiver)

    def _note_store(self, target: ast.Attribute, statement: object, stores: _Stores | None, receiver: str) -> None:
        if stores is None or type(target.value) is not ast.Name or target.value.id != receiver:
            self._foreign_stores.add(target.attr)
            return
        function = self._around[-1]
        assert not isinstance(function, ast.ClassDef)
        stores.methods.setdefault(target.attr, []).append(function.name)
        origins = stores.origins.setdefault(target.attr, set())
        match statement:
            case ast.AnnAssign(annotation=annotation):
                stores.annotations[target.attr] = origin_of_annotation(annotation)
            case ast.Assign(targets, value) if target not in targets:
                position = position_in(statement, target)
                call = _outside_function(origin_of_call(value), function, receiver)
                origins.add(call._replace(position=position) if call and position is not None else None)
            case ast.Assign(value=ast.Constant(None)):
                pass
            case ast.Assign(value=ast.Name(name)):
                origins.add(origin_of_annotation(_parameters_of(function).get(name)))
            case ast.Assign(value=value):
                origins.add(_outside_function(origin_of_call(value), function, receiver))
            case _:
                origins.add(None)

    def _text_of(self, statement: ast.stmt) -> str:
        decorators = getattr(statement, "decorator_list", None)
        first_line = decorators[0].lineno if decorators else statement.lineno
        return "\n".join(self._lines[first_line - 1 : statement.end_lineno])


def _does_nothing(statement: ast.stmt) -> bool:
    return type(statement) is ast.Pass or (type(statement) is ast.Expr and type(statement.value) is ast.Constant)


def _names_given_to_calls(statements: list[Any]) -> list[str]:
    """A call at the top level may define a global of its caller, as `public(LIMIT=5)` and `moved("old", …)` do."""
    names = []
    for statement in statements:
        match statement:
            case ast.Expr(ast.Call(args=[ast.Constant(str(name)), *_])):
                names.append(name)
            case ast.Expr(ast.Call(args=[], keywords=keywords)):
                names += (keyword.arg for keyword in keywords if keyword.arg)
    return [name for name in names if name.isidentifier() and not hasattr(builtins, name)]


def _exports_in(statements: list[Any]) -> list[str] | None:
    for statement in statements:
        match statement:
            case ast.Assign([ast.Name("__all__")], ast.List(items) | ast.Tuple(items)):
                names = [item.value for item in items if type(item) is ast.Constant and type(item.value) is str]
                return names if len(names) == len(items) else None
    return None


def _receiver_of(method: _Function) -> str:
    positional = method.args.posonlyargs or method.args.args
    return positional[0].arg if positional and "staticmethod" not in decorators_of(method) else ""


def _parameters_of(function: _Function) -> dict[str, ast.expr | None]:
    """The annotation of each parameter that takes one argument."""
    arguments = function.args
    return {each.arg: each.annotation for each in (*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs)}


def _origin_of_results(values: list[ast.expr], function: _Function, body: list[Any], receiver: str) -> Origin | None:
    """What a function always returns: one call, a variable that holds a call's result, or its receiver's attribute."""
    names = set(map(dotted, values))
    if len(names) != 1:
        return None
    (name,) = names
    if not name:
        calls = set(map(origin_of_call, values))
        return calls.pop() if len(calls) == 1 else None
    if name.partition(".")[0] == receiver:
        return Origin(name, Relation.ALIAS)
    if "." in name or name in _parameters_of(function):
        return None
    match [node for node in body for target in targets_of(node) if _binds(target, name)]:
        case [ast.Assign([ast.Name()], call) | ast.AnnAssign(value=call)]:
            return origin_of_call(call)
    return None


def _binds(target: ast.expr | None, name: str) -> bool:
    if type(target) is ast.Name:
        return target.id == name
    return isinstance(target, ast.Tuple | ast.List) and any(_binds(element, name) for element in target.elts)


def _outside_function(origin: Origin | None, function: _Function, receiver: str) -> Origin | None:
    """The origin as other code can follow it, which it cannot from a parameter other than the receiver."""
    if origin is None:
        return None
    first, _, rest = origin.name.partition(".")
    if first == receiver:
        return origin._replace(name=rest, is_on_receiver=True)
    return None if first in _parameters_of(function) else origin


def _may_be_local(name: str, function: _Function, statements: Sequence[ast.AST]) -> bool:
    """True if the name hides the module's, so that a table cannot say what it is."""
    if name in _parameters_of(function):
        return True
    for node in statements:
        if isinstance(node, ast.Import | ast.ImportFrom):
            if name in dict(imported_by(node)):
                return True
        elif type(node) not in (ast.Expr, ast.If, ast.Return) and name in names_bound_by(node):
            return True
    return False


def _locals_of(definition: _Function | ast.ClassDef) -> set[str]:
    names = set() if isinstance(definition, ast.ClassDef) else set(_parameters_of(definition))
    for node in _statements_in(definition):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names.update(name for name, _ in imported_by(node))
        else:
            names.update(names_bound_by(node))
    return names


def _statements_in(scope: Any) -> list[Any]:
    """The statements, handlers and cases at any depth, but not those inside other definitions."""
    found = list(scope.body)
    for node in found:
        for field in _NESTING_FIELDS[type(node)]:
            found += getattr(node, field)
    return found


def _own_nodes(statements: Sequence[ast.stmt]) -> list[ast.AST]:
    """All the nodes that run in the statements' own scope, such as the defaults of a function but not its body."""
    found: list[ast.AST] = list(statements)
    for node in found:
        if isinstance(node, ast.Lambda):
            found.append(node.args)
        elif isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            found += (child for child in children(node) if not isinstance(child, ast.stmt))
        else:
            found += children(node)
    return found

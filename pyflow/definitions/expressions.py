"""The thing that an expression gives. A variable is a thing only if all its stores, `None` aside, agree."""

import ast

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Binding, receiver_of
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class, External, Object, Routine, Thing
from pyflow.facts import Facts
from pyflow.ir.events import Binder, Store, Variable
from pyflow.ir.function import CLASS, FUNCTION, Function
from pyflow.lazy import cached, lazy
from pyflow.syntax.statements import is_none, last_name
from pyflow.syntax.tables.reading import entry_of
from pyflow.syntax.tables.written import imported_by, origin_of_annotation, position_in

_GIVEN_THEIR_CLASS = ("__new__", "__init_subclass__", "__class_getitem__")
_SUPER = External("builtins.super")
_ENUMERATE = External("builtins.enumerate")
_KEEP_THE_ITEMS = [External(f"builtins.{name}") for name in ("list", "reversed", "sorted", "tuple")]
_MAX_CHAIN = 50


def thing_at(node: ast.expr, facts: Facts) -> Thing:
    return things_in(facts.file).at(node, facts.function)


def mangled(name: str, function: Function | None) -> str:
    """The attribute that a name stands for in a function. In `Safe`, `__code` is `_Safe__code`."""
    if not name.startswith("__") or name.endswith("__"):
        return name
    while function is not None and function.body is not CLASS:
        function = function.parent
    return f"_{function.name.lstrip('_')}{name}" if function else name


@cached
def things_in(file: File) -> "Things":
    return Things(file)


class Things:
    def __init__(self, file: File) -> None:
        self._text, self._names, self._index = file.text, file.names, index_of(file)
        self._variables: dict[Variable, Thing] = {}
        self._globals: dict[str, Thing] = {}
        self._chain = 0

    def at(self, node: object, function: Function) -> Thing:
        if type(node) is ast.Name:
            binding = self._names.binding(function, node)
            if binding is not None and (binding.owner.parent is not None or binding.variable.is_inner):
                return self._variable(binding)
            if node.id not in self._globals:
                self._globals[node.id] = self._index.named(node.id, self._index.here)
            return self._globals[node.id]
        if type(node) is ast.Attribute:
            owner = self.at(node.value, function)
            return owner and self._index.member(owner, mangled(node.attr, function))
        if type(node) is ast.Call:
            callee = self.at(node.func, function)
            return self._super(node, function) if callee == _SUPER else self._index.result_of(callee)
        if type(node) is ast.Await and type(node.value) is ast.Call:
            return self._index.awaited_result_of(self.at(node.value.func, function))
        return None

    def receiver_in(self, method: Function) -> Object | None:
        """What a method's first parameter is."""
        variable = receiver_of(method)
        cls = self._classes.get(method.parent.site.lineno) if variable and method.parent else None
        decorators = set(map(last_name, getattr(method.site, "decorator_list", ())))
        if variable is None or cls is None or "staticmethod" in decorators:
            return None
        is_a_class = "classmethod" in decorators or method.name in _GIVEN_THEIR_CLASS
        if not is_a_class and variable.name.strip("_") not in ("self", "this"):
            return None
        return Object(cls, is_instance=not is_a_class, is_exact=False)

    def class_at(self, line: int) -> Class | None:
        """The class of this file that is defined on a line."""
        return self._classes.get(line)

    @lazy
    def _classes(self) -> dict[int, Class]:
        """The file's classes, by their lines."""
        index = self._index
        table = index.table_of(index.here)
        assert table is not None
        return {entry.line: index.class_of(entry, index.here) for entry in table.all_classes()}

    def _super(self, call: ast.Call, method: Function) -> Thing:
        receiver = self.receiver_in(method)
        if receiver is None or method.parent is None:
            return None
        match call.args:
            case []:
                return receiver._replace(is_super=True)
            case [cls, ast.Name() as bound] if last_name(cls) == method.parent.name:
                binding = self._names.binding(method, bound)
                if binding is not None and binding.variable is receiver_of(method):
                    return receiver._replace(is_super=True)
        return None

    def _variable(self, binding: Binding) -> Thing:
        owner, variable = binding
        if variable not in self._variables:
            self._variables[variable] = None  # Until it is known, in case it is defined by itself.
            if not variable.is_rebound_elsewhere and self._chain < _MAX_CHAIN:
                self._chain += 1
                self._variables[variable] = self._agreed(variable, owner)
                self._chain -= 1
        return self._variables[variable]

    def _agreed(self, variable: Variable, owner: Function) -> Thing:
        agreed: Thing = None
        for store in variable.stores:
            if store.value is not None and is_none(store.value):
                continue
            thing = self._stored(store, owner)
            if thing is None or (agreed is not None and thing != agreed):
                return None
            agreed = thing
        return agreed

    def _stored(self, store: Store, owner: Function) -> Thing:
        site, statement, index = store.site, store.statement, self._index
        if isinstance(statement, ast.Import | ast.ImportFrom):
            source = dict(imported_by(statement)).get(store.name)
            return index.imported(source, index.here) if source else None
        if isinstance(site, ast.ClassDef):
            cls = self._classes.get(site.lineno)
            return Object(cls, is_instance=False) if cls else None
        if isinstance(site, ast.FunctionDef | ast.AsyncFunctionDef) and owner.body is FUNCTION:
            return Routine(site.name, entry_of(site, self._text.lines)._replace(result=None, declared=None), index.here)
        if isinstance(site, ast.arg):
            if store.variable is receiver_of(owner):
                return None if site.annotation else self.receiver_in(owner)
            arguments = getattr(owner.site, "args", None)
            is_packed = site in (getattr(arguments, "vararg", None), getattr(arguments, "kwarg", None))
            return None if is_packed else index.value_of(origin_of_annotation(site.annotation), index.here)
        return self._assigned(store, owner)

    def _item_of(self, iterable: ast.expr, function: Function) -> Thing:
        match iterable:
            case ast.Call(callee, [inner]) if self.at(callee, function) in _KEEP_THE_ITEMS:
                return self._item_of(inner, function)
        collection = self.at(iterable, function)
        return collection.item if isinstance(collection, Object) else None

    def _assigned(self, store: Store, owner: Function) -> Thing:
        site, statement, index = store.site, store.statement, self._index
        match store.binder, statement:
            case Binder.AUGMENTED, _:
                return None
            case Binder.WITH, ast.With(items) | ast.AsyncWith(items):
                manager = next((item.context_expr for item in items if item.optional_vars is site), None)
                return index.entered(self.at(manager, owner), is_async=isinstance(statement, ast.AsyncWith))
            case Binder.FOR, ast.For(target, iterable) if target is site:
                return self._item_of(iterable, owner)
            case Binder.FOR, ast.For(ast.Tuple([_, item]), ast.Call(callee, [iterable, *_])) if item is site:
                return self._item_of(iterable, owner) if self.at(callee, owner) == _ENUMERATE else None
            case Binder.UNPACKING, ast.Assign(value=value) if (position := position_in(statement, site)) is not None:
                if isinstance(value, ast.Await) and isinstance(value.value, ast.Call):
                    return index.awaited_result_of(self.at(value.value.func, owner), position)
                return index.result_of(self.at(value.func, owner), position) if isinstance(value, ast.Call) else None
            case Binder.ASSIGNMENT, ast.AnnAssign(annotation=annotation):
                return self.at(store.value, owner) or index.value_of(origin_of_annotation(annotation), index.here)
        return self.at(store.value, owner)

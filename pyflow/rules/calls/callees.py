"""The function of the project that a call runs, and what may run in its place."""

import ast
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined
from pyflow.definitions.expressions import mangled, thing_at
from pyflow.definitions.index import Index, index_of
from pyflow.definitions.things import Ancestor, Class, External, Object, Routine, Thing
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.ir.function import CLASS, Function
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.rules.calls.fitting import Fit, fit_of, is_unpacking
from pyflow.syntax.tables import FunctionEntry, Signature

_KEEP_THE_SIGNATURE = (
    stdlib.TRANSPARENT_DECORATORS | stdlib.MANAGER_DECORATORS | stdlib.members("functools", "cache lru_cache")
)
_KEEP_THE_CONSTRUCTOR = stdlib.TRANSPARENT_DECORATORS | {"functools.total_ordering"}
_CONSTRUCTORS = ("__new__", "__init__")
_METACLASS = External("builtins.type")
_CLASS_METHODS = ("__init_subclass__", "__class_getitem__")
_MAKE_THEIR_OWN_CALLS = ("enum.", "typing.", "builtins.type", "abc.ABCMeta")
"""Bases whose subclasses have a metaclass, or are one."""
_INIT_OF_OBJECT = FunctionEntry((), False, False, False, False, False, Signature((), 0, 0, (), (), False, False), None)


class Callee(NamedTuple):
    routine: Routine
    is_bound: bool
    """Its first parameter is not among the call's arguments."""
    constructed: Object | None = None
    """The class, if that is what is called."""

    @property
    def name(self) -> str:
        routine = self.routine
        if routine.entry is _INIT_OF_OBJECT and routine.owner:
            return routine.owner.entry.name
        return f"{routine.owner.entry.name}.{routine.name}" if routine.owner else routine.name

    @property
    def signature(self) -> Signature:
        return self.routine.entry.signature

    def fit(self, call: ast.Call) -> Fit:
        return fit_of(call, self.signature, is_bound=self.is_bound)


def resolved_calls(facts: Facts) -> Iterator[tuple[ast.Call, Callee]]:
    """The calls with no `*` or `**` whose callee has a known signature."""
    callees = callees_in(facts.file)
    for call in dict.fromkeys(facts.function.calls):
        if type(call) is ast.Call:
            callee = callees.of(thing_at(call.func, facts))
            if callee is not None and not is_unpacking(call):
                yield call, callee


@cached
def callees_in(file: File) -> "Callees":
    return Callees(index_of(file))


class Callees:
    def __init__(self, index: Index) -> None:
        self._index = index
        self._constructors: dict[Object, Callee | None] = {}

    def of(self, called: Thing) -> Callee | None:
        if isinstance(called, Routine):
            return self._function(called)
        if not isinstance(called, Object) or not isinstance(called.cls, Class) or called.is_super:
            return None
        if called.is_instance and called.is_declared:  # `Shape` is often written for `type[Shape]`.
            return None
        if called.is_instance:
            method = self._index.member(called, "__call__")
            return self._function(method) if isinstance(method, Routine) else None
        if called not in self._constructors:
            self._constructors[called] = self._constructor(called, called.cls)
        return self._constructors[called]

    def _function(self, routine: Routine) -> Callee | None:
        decorators = self._index.decorators_of(routine)
        if not routine.module.is_of_project or not decorators <= _KEEP_THE_SIGNATURE:
            return None
        if routine.receiver is None:
            return Callee(routine, is_bound=False)
        if not self._is_as_written(routine, routine.receiver):
            return None
        if "builtins.staticmethod" in decorators or routine.name == "__new__":
            return Callee(routine, is_bound=False)
        takes_its_class = "builtins.classmethod" in decorators or routine.name in _CLASS_METHODS
        return Callee(routine, is_bound=takes_its_class or routine.receiver.is_instance)

    def _is_as_written(self, method: Routine, receiver: Object) -> bool:
        """False if a class's decorator may have replaced the method, or the method may only describe another."""
        ancestors = self._index.ancestors_of(receiver)
        harmless = _KEEP_THE_CONSTRUCTOR if method.name in _CONSTRUCTORS else stdlib.PLAIN_DECORATORS
        for cls in ancestors[: ancestors.index(method.owner) + 1]:
            if not isinstance(cls, Class) or not self._index.decorators_of(cls) <= harmless:
                return False
        assert method.owner is not None
        if self._is_a_protocol(method.owner):
            return False
        if _METACLASS in ancestors:  # Its instances are classes, whose own members come first.
            return False
        if method.entry.decorators or all(map(self._has_plain_metaclass, ancestors)):
            return True
        # A metaclass may bind a plain function to the class, or take it for an interface's, which has no `self`.
        return receiver.is_instance and list(method.entry.signature.positional[:1]) == ["self"]

    def _is_a_protocol(self, cls: Class) -> bool:
        """Any class may implement one, and with more parameters."""
        bases = (self._index.named(base, cls.module) for base in cls.entry.bases if base.endswith("Protocol"))
        return any(base is None or (isinstance(base, External) and base.name in stdlib.PLAIN_BASES) for base in bases)

    def _has_plain_metaclass(self, ancestor: Ancestor) -> bool:
        if isinstance(ancestor, Class):
            return self._index.has_plain_metaclass(ancestor)
        return ancestor is not None and not ancestor.name.startswith(_MAKE_THEIR_OWN_CALLS)

    def _constructor(self, called: Object, cls: Class) -> Callee | None:
        """`__new__` gets the arguments first, and may give something whose `__init__` is not run."""
        lineage = self._index.lineage(cls)
        if not cls.module.is_of_project or not all(map(self._has_plain_metaclass, lineage)):
            return None
        classes = [ancestor for ancestor in lineage if isinstance(ancestor, Class)]
        for name in _CONSTRUCTORS:
            if any(ancestor.binds(name) for ancestor in classes):
                method = self._index.member(called, name)
                if isinstance(method, Routine) and self._function(method):
                    return Callee(method, is_bound=True, constructed=called)
                return None
        if called.is_exact and len(classes) == len(lineage) and not any(each.entry.decorators for each in classes):
            return Callee(
                Routine("__init__", _INIT_OF_OBJECT, cls.module, cls, called), is_bound=False, constructed=called
            )
        return None


def stand_ins(call: ast.Call, callee: Callee, facts: Facts) -> Sequence[Callee] | None:
    """The overrides that the call may run instead. None if it may run anything. This searches the project."""
    usage, routine = usage_in(facts.file), callee.routine
    if _may_be_replaced(routine, facts.file) or _is_read_from_an_overridden_attribute(call.func, facts):
        return None
    if callee.constructed is None and _is_of_a_dynamic_object(routine, facts.file):
        return None
    others: Sequence[Thing]
    if callee.constructed is None or callee.constructed.is_exact:
        others = usage.overrides(routine)
    else:
        assert isinstance(callee.constructed.cls, Class)
        subclasses = usage.subclasses(callee.constructed.cls)
        if subclasses is None:
            return None
        others = [Object(subclass, is_instance=False) for subclass in subclasses]
    found = list(map(callees_in(facts.file).of, others))
    return None if None in found else list(filter(None, found))


def rests_on_an_annotation(call: ast.Call, facts: Facts) -> bool:
    """True if only an annotation names the class of the receiver, or of an object that the receiver is read from."""
    node = call.func
    while isinstance(node, ast.Attribute | ast.Call):
        node = node.func if isinstance(node, ast.Call) else node.value
        thing = thing_at(node, facts)
        if isinstance(thing, Object) and thing.is_declared:
            return True
    return False


def _is_of_a_dynamic_object(method: Routine, file: File) -> bool:
    """True if the instance may get another method of that name, as by `setattr` or a change of its `__class__`."""
    receiver = method.receiver
    if receiver is None or not receiver.is_instance or receiver.is_super:
        return False
    return any(isinstance(cls, Class) and cls.entry.is_dynamic for cls in index_of(file).ancestors_of(receiver))


def _may_be_replaced(routine: Routine, file: File) -> bool:
    """True if other code assigns to its name, or to where its receiver is kept, or a star import brings that name."""
    usage, index, module = usage_in(file), index_of(file), routine.module
    if routine.receiver and usage.may_be_replaced(routine.receiver, module):
        return True
    global_name = routine.owner.entry.name if routine.owner else routine.name
    if any(usage.is_assigned_from_outside(name, module) for name in {routine.name, global_name}):
        return True
    table = index.table_of(module)
    stars = table.stars if table else ()
    starred = (index.imported(f"{star.removesuffix('.')}.{global_name}", module) for star in stars)
    return any(isinstance(thing, Routine | Object) for thing in starred)


def _is_read_from_an_overridden_attribute(called: ast.expr, facts: Facts) -> bool:
    """True for `self.outbox.flush` if a subclass has an `outbox` of its own."""
    node = called
    while isinstance(node, ast.Attribute | ast.Call):
        if isinstance(node, ast.Call):
            node = node.func
            continue
        owner, name = thing_at(node.value, facts), mangled(node.attr, facts.function)
        is_the_method = node is called and isinstance(thing_at(node, facts), Routine)
        if isinstance(owner, Object) and isinstance(owner.cls, Class) and not owner.is_exact and not is_the_method:
            subclasses = usage_in(facts.file).subclasses(owner.cls)
            if subclasses is None or any(cls.binds(name) or cls.setters_of(name) for cls in subclasses):
                return True
        node = node.value
    return False


def definition_of(call: ast.Call, callee: Callee, facts: Facts) -> Function | None:
    """The callee, if it is in this file."""
    routine = callee.routine
    if routine.module.path != index_of(facts.file).here.path:
        return None
    meaning = facts.meaning(call.func)
    if isinstance(meaning, Defined) and meaning.function.name == routine.name and routine.owner is None:
        return meaning.function
    return _definitions_in(facts.file).get((routine.owner.entry.line if routine.owner else 0, routine.name))


@cached
def _definitions_in(file: File) -> dict[tuple[int, str], Function]:
    """The outermost functions, each by the line of its class, or 0, and its name."""
    found = {}
    scopes = [file.program.module]
    for scope in scopes:
        for child in scope.children:
            if child.body is CLASS:
                scopes.append(child)
            else:
                found[scope.site.lineno if scope.parent else 0, child.name] = child
    return found

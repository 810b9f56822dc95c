"""Which variable a name means. Whether it is local is only known when its scope closes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pyflow.frontend.limits import MAX_STATEMENTS
from pyflow.ir.events import Variable
from pyflow.ir.function import CLASS, FUNCTION, Function


class Scope:
    def __init__(self, function: Function, class_name: str) -> None:
        self.function = function
        self.class_name = class_name
        """The nearest enclosing class, whose name is mangled into `__private` names."""
        self.visible = function.names
        """The names as the code now being lowered sees them."""
        self.shared = {} if function.body is CLASS else function.names
        """The names as nested code sees them. It looks straight past those of a class."""
        self.declared_nonlocal: set[str] = set()
        self._inner: list[Variable] = []

    def variable(self, name: str) -> Variable:
        return self.visible.get(name) or self.enter(name, self.visible)

    def shared_variable(self, name: str) -> Variable:
        """The variable that a nested scope means, by a name that is already mangled."""
        variable = self.shared.get(name)
        if variable is None:
            variable = self.shared[name] = Variable(name)
        return variable

    def mangled(self, name: str) -> str:
        if name.startswith("__") and not name.endswith("__") and (prefix := self.class_name.lstrip("_")):
            return f"_{prefix}{name}"
        return name

    def enter(self, name: str, table: dict[str, Variable]) -> Variable:
        if "__" in name and (mangled := self.mangled(name)) != name:
            variable = table.setdefault(mangled, Variable(mangled))
        else:
            variable = Variable(name)
        table[name] = variable
        return variable

    def inner_variables(self, names: Iterable[str]) -> dict[str, Variable]:
        """New variables for a comprehension's targets or for type parameters, under each spelling."""
        table: dict[str, Variable] = {}
        for name in names:
            if name not in table:
                variable = self.enter(name, table)
                variable.is_inner = variable.is_local = True
                self._inner.append(variable)
        self.function.inner_names.update(table)
        return table

    @contextmanager
    def shadowed(self, inner: dict[str, Variable], *, sees_class: bool) -> Iterator[None]:
        """Let `inner` hide the variables of the same names for a while."""
        outside = self.visible
        if not sees_class:
            self.visible = self.shared
        tables = [self.shared] if self.visible is self.shared else [self.shared, self.visible]
        hidden = [(table, name, table.get(name)) for table in tables for name in inner]
        for table in tables:
            table.update(inner)
        try:
            yield
        finally:
            for table, name, variable in hidden:
                if variable is None:
                    del table[name]
                else:
                    table[name] = variable
            self.visible = outside

    def close(self) -> None:
        """Settle which variables are local, and give them their bits."""
        function = self.function
        declared = function.declared_global | self.declared_nonlocal if function.parent else ()
        for name, variable in function.names.items():
            if variable.name in declared:
                variable.is_local = False
            elif variable.is_local and variable.name == name:
                function.locals.append(variable)
        function.locals += self._inner
        # The masks of n variables take n * n bits. A module or class may be that large, but needs none to be looked in.
        if function.body is FUNCTION or len(function.locals) <= MAX_STATEMENTS:
            for index, variable in enumerate(function.locals):
                variable.bit = 1 << index

    def free_variables(self, table: dict[str, Variable]) -> list[Variable]:
        """The variables of `table` that an enclosing function may supply."""
        # In a class, `global x` does not bind the methods.
        skipped = self.function.declared_global if table is self.function.names else ()
        return [v for name, v in table.items() if not v.is_local and v.name == name and name not in skipped]

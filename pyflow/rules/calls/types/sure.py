"""All the values that an expression can have: those of `analysis.types`, with more results and no annotations."""

import ast
from collections.abc import Sequence
from functools import partial

from pyflow.analysis.calls.inference import Inferred
from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Defined
from pyflow.analysis.types.values import Types
from pyflow.definitions.expressions import thing_at
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Routine
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.ir.events import Site
from pyflow.ir.function import CLASS, Function
from pyflow.lazy import cached
from pyflow.models.lattice import NONE, UNKNOWN, Effect, Outcome, Value, join_all
from pyflow.rules.calls.types.results import StandIn, entered, result_of, text_made_by
from pyflow.rules.calls.types.rough import is_only_assigned


class Sure(Types):
    """Use it in a `with`, which frees its facts."""

    is_sure = True

    def __init__(self, function: Function, file: File) -> None:
        super().__init__(Facts(function, file, trusts_annotations=False))

    def __enter__(self) -> "Sure":
        return self

    def __exit__(self, *_: object) -> None:
        self._facts.dismantle()

    def outcome(self, node: Site | ast.AST) -> Outcome:
        if node not in self._outcomes and (value := self._added_value(node)) is not None:
            self._outcomes[node] = Outcome(value, Effect.IMPURE)
        return super().outcome(node)

    def assigned(self, target: Site | ast.AST) -> Value:
        item = self._tree.parent(target)
        if isinstance(item, ast.withitem) and isinstance(self._tree.parent(item), ast.With):
            return entered(self.of(item.context_expr))
        return super().assigned(target)

    def returned_by(self, callee: Defined) -> Value:
        return sure_result(callee.function, self._facts.file)

    def _added_value(self, node: Site | ast.AST) -> Value | None:
        facts = self._facts
        if type(node) is ast.Call:
            result = result_of(node, facts, self)
            return UNKNOWN if result is not None and result.is_known and self._may_be_overridden(node.func) else result
        if type(node) is ast.BinOp:
            return text_made_by(node.op, self.of(node.left), self.of(node.right))
        if type(node) is ast.AugAssign:
            target = self.of(node.target)  # A list can be extended with text.
            return text_made_by(node.op, target, self.of(node.value)) if target.is_known else None
        if type(node) is not ast.Name or (binding := facts.binding(node)) is None:
            return None
        owner, variable = binding
        if owner is facts.function:
            if owner.body is CLASS or variable.is_rebound_elsewhere:
                return UNKNOWN
            return None if owner.parent else self._variable(node).loosened()  # Any function may change a global.
        values = [store.value for store in variable.stores if isinstance(store.value, ast.expr)]
        if not is_only_assigned(variable) or len(values) < len(variable.stores):
            return UNKNOWN
        compute = partial(_joined, values, owner, facts.file)
        value = facts.file.summaries.driver.solve(_answers(facts.file), variable, compute, UNKNOWN)
        return UNKNOWN if owner.parent is None and _may_be_a_placeholder(variable.name, value, facts.file) else value

    def _may_be_overridden(self, callee: ast.expr) -> bool:
        meaning = self._facts.meaning(callee)
        if not isinstance(meaning, Defined) or not meaning.is_overridable:
            return False
        method = thing_at(callee, self._facts)
        return not isinstance(method, Routine) or bool(usage_in(self._facts.file).overrides(method))


def _may_be_a_placeholder(name: str, value: Value, file: File) -> bool:
    """True for a global of a builtin type that other code may replace, as in `settings.current = load()`."""
    if not value.is_known or any(issubclass(kind, StandIn) for kind in value.kinds):
        return False
    return file.table.is_dynamic or usage_in(file).is_assigned_from_outside(name, index_of(file).here)


def sure_result(function: Function, file: File) -> Value:
    return file.summaries.driver.solve(_answers(file), function, partial(_result, function, file), UNKNOWN)


def _result(function: Function, file: File) -> Value:
    view = file.summaries.possible(function)
    results = Inferred(file.summaries, Defined(function)).results
    return _joined([value for value, block in results if block in view], function, file)


def _joined(nodes: Sequence[ast.expr | None], function: Function, file: File) -> Value:
    """What other code may find in the values of some expressions. A missing expression stands for `None`."""
    with Sure(function, file) as values:
        joined = join_all(values.of(node).varying().loosened() if node else NONE for node in nodes)
    return joined if joined.kinds else UNKNOWN


@cached
def _answers(file: File) -> dict[object, Value]:
    """The results of functions, and the values of variables as inner scopes see them."""
    return {}

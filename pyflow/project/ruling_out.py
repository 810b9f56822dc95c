"""The questions that a module's table settles, so that the module need not be lowered."""

from collections.abc import Sequence

from pyflow.models.summary import FROM_THE_PASS
from pyflow.syntax.tables import ClassEntry, FunctionEntry, Scope

_ONLY_OF_FUNCTIONS = FROM_THE_PASS.union(
    {"gives_iterator", "returns_nothing", "returns_a_value", "may_return_none", "fails_with_none"}
    | {"has_tested_result", "is_pure", "is_costly", "work", "result_class", "required"}
)


def rules_out(scope: Scope, attributes: Sequence[str], field: str) -> bool:
    """True only if the summary of what the attributes lead to would leave the field unknown."""
    name, *rest = attributes
    if function := scope.functions.get(name):
        return bool(rest) or _function_lacks(function, field)
    cls = scope.classes.get(name)
    if cls is None:
        return False
    if not rest:
        return _class_lacks(cls, field)
    if "__" in rest[0] and not rest[0].endswith("__"):  # The table does not mangle private names.
        return False
    return rules_out(cls.members, rest, field) if cls.members.binds(rest[0]) else not cls.bases


def _class_lacks(cls: ClassEntry, field: str) -> bool:
    return field in _ONLY_OF_FUNCTIONS or (field == "members" and not cls.bases)


def _function_lacks(function: FunctionEntry, field: str) -> bool:
    match field:
        case "is_class" | "members":
            return True
        case "gives_iterator":
            return not function.is_generator
        case "result_swallows":
            return not (function.is_generator and function.decorators)
        case "returns_nothing":
            return function.has_return_of_value
        case "returns_a_value" | "result_class":
            return not function.has_return_of_value
        case "may_return_none" | "fails_with_none" | "has_tested_result":
            return not (function.has_return_of_value and function.has_return_of_none)
        case "is_pure" | "is_costly":
            return not function.has_return_of_value or function.has_return_of_none or function.has_raise
    return False

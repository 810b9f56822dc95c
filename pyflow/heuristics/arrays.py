"""The ways in which NumPy, pandas and PyTorch change an array or a frame with no assignment to show for it."""

import ast

from pyflow.analysis.scopes.names import Imported, Names
from pyflow.ir.events import Variable
from pyflow.ir.function import Function
from pyflow.models import packages
from pyflow.syntax.statements import last_name

_LIBRARIES = ("numpy.", "torch.")


def written_by(call: ast.Call, function: Function, names: Names) -> list[ast.expr]:
    """The operands that a call writes into: `out`, by keyword or position, or the data of a call made in place."""
    keywords = {keyword.arg: keyword.value for keyword in call.keywords if not _is_off(keyword.value)}
    callee = names.qualified(function, call.func)
    receiver = _receiver(call, function, names)
    method = last_name(call.func) if receiver else ""

    outputs = [keywords["out"]] if "out" in keywords else []
    position = packages.OUT_POSITIONS_OF_METHODS.get(method) if receiver else packages.OUT_POSITIONS.get(callee)
    if position is not None and position < len(call.args) and not isinstance(call.args[position], ast.Constant):
        outputs.append(call.args[position])
    written = [part for output in outputs for part in (output.elts if isinstance(output, ast.Tuple) else [output])]

    position = packages.OVERWRITE_POSITIONS.get(callee)
    overwrites = position is not None and position < len(call.args) and not _is_off(call.args[position])
    is_asked_for = overwrites or "inplace" in keywords or "overwrite_input" in keywords
    is_torch_style = method.endswith("_") and not method.startswith("_") and method not in packages.NOT_IN_PLACE
    if is_asked_for or is_torch_style or method in packages.IN_PLACE_METHODS or callee in packages.IN_PLACE_FUNCTIONS:
        written += [receiver] if receiver else call.args[:1]
    return written


def viewed_by(call: ast.Call, function: Function, names: Names) -> list[ast.expr]:
    """The arrays whose data the result of a call may share."""
    avoids_a_copy = any(keyword.arg == "copy" and not _is_true(keyword.value) for keyword in call.keywords)
    if receiver := _receiver(call, function, names):
        is_a_view = avoids_a_copy or last_name(call.func) in packages.VIEW_METHODS
        viewed = [receiver] if is_a_view else []
    else:
        is_a_view = avoids_a_copy or names.qualified(function, call.func) in packages.VIEW_FUNCTIONS
        viewed = call.args[:1] if is_a_view else []
    return [*viewed, *written_by(call, function, names)]


def arrays_in(function: Function, names: Names) -> set[Variable]:
    """The variables whose value NumPy or PyTorch makes or is given, or that have an array's methods."""
    arrays = set()
    for variable in function.locals:
        for store in variable.stores:
            made = store.site.annotation if isinstance(store.site, ast.arg) else getattr(store.value, "func", None)
            if names.qualified(function, made).startswith(_LIBRARIES):
                arrays.add(variable)
    operands: list[ast.expr] = []
    for call in function.calls:
        if not isinstance(call, ast.Call):
            continue
        if names.qualified(function, call.func).startswith(_LIBRARIES):
            operands += call.args[:1]
        elif isinstance(call.func, ast.Attribute) and call.func.attr in packages.REDUCING_METHODS:
            operands.append(call.func.value)
    return arrays | {names.root(function, operand).variable for operand in operands if isinstance(operand, ast.Name)}


def _receiver(call: ast.Call, function: Function, names: Names) -> ast.expr | None:
    """The object of a method call, or None for a call of a module's function."""
    if not isinstance(call.func, ast.Attribute) or isinstance(names.meaning(function, call.func.value), Imported):
        return None
    return call.func.value


def _is_off(option: ast.expr) -> bool:
    return isinstance(option, ast.Constant) and not option.value


def _is_true(option: ast.expr) -> bool:
    return isinstance(option, ast.Constant) and bool(option.value)

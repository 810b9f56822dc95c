"""What one call or comprehension costs by the models alone, with no look into a callee."""

import ast
import re

from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.heuristics.sizes import collection_of, has_fixed_size
from pyflow.models import packages, stdlib
from pyflow.models.work import Effort
from pyflow.syntax.statements import dotted_name, last_name

_SET_MAKING_METHODS = stdlib.words("difference intersection symmetric_difference union")
_OPENERS = stdlib.words("builtins.open io.open codecs.open gzip.open")
_READERS = frozenset().union(
    packages.FILE_READERS | stdlib.FOLDER_READERS,
    stdlib.words("os.walk os.scandir glob.iglob requests.get httpx.get urllib.request.urlopen"),
)
_READING_METHODS = stdlib.FILE_READING_METHODS | stdlib.words("glob rglob iterdir")
_RUN_A_QUERY = stdlib.words("aggregate count earliest exists first get last latest one one_or_none scalar")
_REFINE_A_QUERY = packages.COPYING_METHODS[packages.QUERY_SET] | stdlib.words(
    "filter_by join limit options using values values_list where"
)
_NAMED_FOR_A_STREAM = re.compile(
    r"(?i)(^|_)(f|fd|fh|fin|fp|fobj|fileobj|handle|stream|buf|buffer|stdin|pipe|reader|sock|socket|cursor|iter|iterator)$"
)
_WALKING_METHODS = frozenset().union(
    packages.REDUCING_METHODS, packages.TRANSFORMING_METHODS, _SET_MAKING_METHODS, ("count", "index", "join")
)


def walked_by(node: ast.expr, facts: Facts) -> list[ast.expr]:
    """The operands that a comprehension, a builtin or a library's function goes over, apart from small ones."""
    operands: list[ast.expr] = []
    if isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp):
        operands = [clause.iter for clause in node.generators]
    elif isinstance(node, ast.Call):
        operands = _walked_by_call(node, facts)
    return [_source_of(operand, facts) for operand in operands if not has_fixed_size(operand, facts)]


def _source_of(operand: ast.expr, facts: Facts) -> ast.expr:
    operand = collection_of(operand, facts)
    if isinstance(operand, ast.Call) and last_name(operand.func) in packages.TRANSFORMING_METHODS:
        return _source_of(getattr(operand.func, "value", operand.func), facts)
    if isinstance(operand, ast.GeneratorExp | ast.ListComp | ast.SetComp):
        return _source_of(operand.generators[0].iter, facts)
    return operand


def _walked_by_call(call: ast.Call, facts: Facts) -> list[ast.expr]:
    callee = facts.qualified(call.func)
    if callee in stdlib.CONSUMERS or callee in stdlib.TALLIES:
        is_over_an_iterable = len(call.args) == 1 or callee == "builtins.sum"
        return call.args[:1] if is_over_an_iterable else []
    if callee in packages.COSTLY_FUNCTIONS or callee in packages.ARITHMETIC:
        return call.args
    if not isinstance(call.func, ast.Attribute) or call.func.attr not in _WALKING_METHODS:
        return []
    receiver, method = call.func.value, call.func.attr
    if facts.qualified(receiver) or isinstance(facts.meaning(call.func), Defined):
        return []  # It is a module's function, or a method of one of this file's classes.
    if method == "join":
        return call.args if isinstance(receiver, ast.Constant) else []
    if method in ("index", "count"):
        return [receiver] if call.args else []
    if method in _SET_MAKING_METHODS:
        return [receiver] if len(call.args) == 1 else []
    return [receiver]


def input_by(call: ast.Call, facts: Facts) -> Effort | None:
    """Whether a call reads a file, a folder or a URL, or runs a query."""
    if facts.qualified(call.func) in _READERS or opens_to_read(call, facts):
        return Effort.READS
    if not isinstance(call.func, ast.Attribute):
        return None
    if call.func.attr in _READING_METHODS:
        return Effort.READS
    if call.func.attr in _RUN_A_QUERY and model_of(call.func.value):
        return Effort.QUERIES
    return None


def is_named_for_a_stream(node: ast.expr) -> bool:
    return _NAMED_FOR_A_STREAM.search(last_name(node)) is not None


def opens_to_read(call: ast.Call, facts: Facts) -> bool:
    name = facts.qualified(call.func)
    modes = [keyword.value for keyword in call.keywords if keyword.arg in ("mode", None)]
    if name in _OPENERS:
        modes += call.args[1:2]
    elif name == "pathlib.Path.open":
        modes += call.args[:1]
    else:
        return False
    return all(isinstance(mode, ast.Constant) and mode.value in ("r", "rb", "rt") for mode in modes)


def model_of(query: ast.expr) -> str:
    """The `Rate` of an ORM's query, such as `Rate.objects.filter(…)`, `Rate.query` or `session.query(Rate)`."""
    match query:
        case ast.Attribute(model, "objects" | "query") | ast.Call(ast.Attribute(attr="query"), [model]):
            return dotted_name(model) if last_name(model)[:1].isupper() else ""
        case ast.Call(ast.Attribute(earlier, method)) if method in _REFINE_A_QUERY:
            return model_of(earlier)
    return ""

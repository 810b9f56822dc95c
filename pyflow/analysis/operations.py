"""What becomes of an expression's value, judged by the syntax around it."""

import ast
from collections.abc import Iterator
from enum import Enum, auto

from pyflow.analysis.names import Names
from pyflow.ir.events import CAPTURE, READ, Event, Site
from pyflow.ir.function import Function
from pyflow.known import stdlib as library
from pyflow.lazy import lazy
from pyflow.syntax.statements import DEFINITIONS


class Use(Enum):
    READ = auto()
    """A builtin container is certainly neither changed nor kept."""
    LENT = auto()
    """Other code may see it, but by convention only reads it: an operator, `print`, `extend`."""
    RETURNED = auto()
    CHANGED = auto()
    """It is the receiver of a builtin mutation."""
    ESCAPED = auto()
    """It is stored, or handed to code that may do anything with it."""


class Uses:
    def __init__(self, function: Function, names: Names) -> None:
        self._function = function
        self._names = names

    @lazy
    def _parents(self) -> dict[object, ast.AST]:
        root = self._function.site
        assert isinstance(root, ast.AST)
        parents: dict[object, ast.AST] = {}
        pending: list[ast.AST] = [root]
        for node in pending:
            is_other_body = node is not root and isinstance(node, DEFINITIONS)
            for field in node._fields:  # `ast.iter_child_nodes` takes three times as long.
                value = None if is_other_body and field == "body" else getattr(node, field, None)
                for child in value if type(value) is list else (value,):
                    if isinstance(child, ast.AST):
                        parents[child] = node
                        if type(child) is not ast.Name and type(child) is not ast.Constant:
                            pending.append(child)
        return parents

    def parent(self, node: Site | ast.AST) -> ast.AST:
        return self._parents[node]

    def ancestors(self, node: Site | ast.AST) -> Iterator[ast.AST]:
        """From the parent up to the function's own node."""
        while (parent := self._parents.get(node)) is not None:
            yield parent
            node = parent

    def default_of(self, parameter: ast.arg) -> ast.expr | None:
        arguments = self.parent(parameter)
        assert isinstance(arguments, ast.arguments)
        positional = [*arguments.posonlyargs, *arguments.args][::-1]
        defaults = dict(zip(positional, arguments.defaults[::-1], strict=False))
        return (defaults | dict(zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True))).get(parameter)

    def of_event(self, read: Event) -> Use:
        """For one of `Variable.reads`."""
        if read.kind is READ or (read.kind is not CAPTURE and type(read.site) is ast.Name):
            return self.of(read.site)
        # The reads inside a generator expression have events of their own.
        return Use.READ if type(read.site) is ast.GeneratorExp else Use.ESCAPED

    def of(self, node: Site | ast.AST) -> Use:
        parent = self.parent(node)
        match parent:
            case ast.Attribute():
                return self._as_owner(parent)
            case ast.Subscript(ctx=ast.Load()):
                return Use.READ if node is parent.value else Use.LENT
            case ast.Subscript():
                return Use.CHANGED if node is parent.value else Use.ESCAPED
            case ast.Call():
                return self._as_argument(node, parent)
            case ast.keyword(arg=None) | ast.Starred() | ast.FormattedValue() | ast.UnaryOp() | ast.Expr():
                return Use.READ
            case ast.keyword():
                call = self.parent(parent)
                is_lent = isinstance(call, ast.Call) and self._callee(call) in ("builtins.print", "random.choices")
                return Use.LENT if is_lent else Use.ESCAPED
            case ast.Compare(ops=[ast.In() | ast.NotIn()]) if node is not parent.left:
                return Use.READ
            case ast.Compare() | ast.BinOp():
                return Use.LENT
            case ast.AugAssign():
                return Use.CHANGED if node is parent.target else Use.LENT
            case ast.IfExp() if node is parent.test:
                return Use.READ
            case ast.IfExp() | ast.BoolOp():
                return self.of(parent)
            case ast.comprehension() if isinstance(generator := self.parent(parent), ast.GeneratorExp):
                return self._through(generator)
            case ast.If() | ast.While() | ast.For() | ast.comprehension() | ast.Delete() | ast.YieldFrom():
                return Use.READ
            case ast.Assert() if node is parent.test:
                return Use.READ
            case ast.Assign(targets=[ast.Tuple() | ast.List()]):
                return Use.READ
            case ast.Dict() if any(
                key is None and v is node for key, v in zip(parent.keys, parent.values, strict=True)
            ):
                return Use.READ
            case ast.Return():
                return Use.RETURNED
        return Use.ESCAPED

    def is_spent_at_once(self, closure: Site) -> bool:
        """Whether a generator expression or `key=lambda` is finished with when the code around it is."""
        if not isinstance(closure, ast.GeneratorExp | ast.Lambda):
            return False
        parent = self.parent(closure)
        if isinstance(closure, ast.Lambda):
            call = self.parent(parent) if isinstance(parent, ast.keyword) and parent.arg == "key" else None
            is_key = isinstance(call, ast.Call) and self._callee(call) in library.TAKE_A_KEY
            inner = ast.walk(closure.body)
            return is_key and not any(isinstance(node, ast.Lambda | ast.GeneratorExp | ast.Yield) for node in inner)
        if not isinstance(parent, ast.Call) or parent.args[:1] != [closure]:
            return False
        match parent.func:
            case ast.Attribute(value=ast.Constant(), attr="join"):
                return True
        callee = self._callee(parent)
        if callee in ("builtins.min", "builtins.max"):
            return len(parent.args) == 1
        return callee in library.CONSUMERS or callee == "builtins.next"

    def _through(self, view: ast.expr) -> Use:
        """A view or an iterator keeps hold of its container for as long as it is itself kept."""
        return Use.READ if self.of(view) in (Use.READ, Use.LENT) else Use.ESCAPED

    def _as_owner(self, attribute: ast.Attribute) -> Use:
        if not isinstance(attribute.ctx, ast.Load):
            return Use.CHANGED
        call = self.parent(attribute)
        if not (isinstance(call, ast.Call) and call.func is attribute):
            is_method = any(hasattr(kind, attribute.attr) for kind in (list, set, dict))
            return Use.ESCAPED if is_method else Use.READ
        if is_read_only_method(call):
            return self._through(call) if attribute.attr in library.VIEW_METHODS else Use.READ
        return Use.CHANGED if attribute.attr in library.MUTATORS else Use.ESCAPED

    def _as_argument(self, node: Site | ast.AST, call: ast.Call) -> Use:
        callee = self._callee(call)
        if callee in ("builtins.min", "builtins.max") and len(call.args) > 1:
            return self.of(call)
        if callee in library.CONSUMERS or callee == "builtins.len":
            return Use.READ if call.args and node is call.args[0] else Use.ESCAPED
        if callee in library.LAZY_BUILTINS and callee not in ("builtins.map", "builtins.filter"):
            return self._through(call)
        return Use.LENT if node is not call.func and only_reads_arguments(call, callee) else Use.ESCAPED

    def _callee(self, call: ast.Call) -> str:
        return self._names.qualified(self._function, call.func)


def is_read_only_method(call: ast.Call) -> bool:
    """Whether the call is of a method that leaves its receiver as it is, on each builtin type that has it."""
    if not isinstance(call.func, ast.Attribute):
        return False
    method = call.func.attr
    # Without a key, `get` belongs to a queue.
    return bool(call.args) if method == "get" else method in library.PURE_METHODS or method in library.PATTERN_METHODS


def only_reads_arguments(call: ast.Call, callee: str) -> bool:
    if callee in library.READS_ARGUMENTS:
        return callee != "builtins.getattr" or len(call.args) < 3
    if not isinstance(call.func, ast.Attribute):
        return False
    method = call.func.attr
    is_lookup = method == "get" and len(call.args) == 1
    return is_lookup or method in library.METHODS_READING_ARGUMENTS or method in library.PATTERN_METHODS

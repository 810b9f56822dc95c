"""What each operation acts on: its callee, and the role of each operand.

An event such as `CALL` or `WRITE` only has a site. The operation at that site says which operands it reads, changes,
keeps or lets escape. Each is built on first use, from the node downwards.
"""

import ast
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyflow.analysis.scopes.names import Defined, Imported, Result
from pyflow.facts import Facts
from pyflow.ir.events import CALL, CAPTURE, EVALUATE, READ, WRITE, Event, Site
from pyflow.ir.function import CLASS
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.models.rows import MUTATING_FUNCTIONS, MUTATING_METHODS, method_row
from pyflow.models.summary import ONLY_READ, UNKNOWN_CALLEE, Role, Summary, Takes
from pyflow.syntax.nodes import children, walk

_WRAPPERS = (ast.keyword, ast.comprehension)
_STORING = (ast.Assign, ast.AnnAssign, ast.NamedExpr, ast.List, ast.Tuple, ast.Set, ast.Dict)
_READING = (ast.If, ast.While, ast.Delete, ast.FormattedValue, ast.UnaryOp, ast.Expr)
_TWO_ARGUMENTS = ("insert", "setdefault", "pop")


class Operand(NamedTuple):
    node: ast.expr
    role: Role
    takes: Takes = Takes.NONE


class Operation(NamedTuple):
    arguments: Sequence[Operand] = ()
    receiver: Operand | None = None
    """The object of a method call, an attribute, an item, or an update in place."""
    name: str = ""
    """The callee's qualified name, if it is imported or built in."""
    callee: Summary = UNKNOWN_CALLEE
    method: Summary = UNKNOWN_CALLEE
    """What the builtin types' method of this name does, unless the receiver is known to be something else."""


class Operations:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._built: dict[object, Operation] = {}
        self._operands: dict[object, Operand] = {}

    def at(self, node: Site | ast.AST) -> Operation:
        if node not in self._built:
            assert isinstance(node, ast.AST)
            operation = self._built[node] = self._call(node) if isinstance(node, ast.Call) else _operation(node)
            self._operands.update((o.node, o) for o in (operation.receiver, *operation.arguments) if o is not None)
        return self._built[node]

    def of(self, event: Event) -> Operation:
        """What a `CALL`, `EVALUATE` or `WRITE` does. Other events have no operands."""
        is_operation = event.kind is CALL or event.kind is EVALUATE or event.kind is WRITE
        is_read_half = event.kind is EVALUATE and type(getattr(event.site, "ctx", None)) is ast.Store  # Of `a.b += 1`.
        return self.at(event.site) if is_operation and not is_read_half else Operation()

    def mutated_by(self, event: Event) -> ast.expr | None:
        """The operand that a call or a write visibly changes."""
        if event.kind is CALL and type(call := event.site) is ast.Call:  # Few calls do, so their rows are asked first.
            is_by_method = getattr(call.func, "attr", "") in MUTATING_METHODS
            if not is_by_method and self._facts.qualified(call.func) not in MUTATING_FUNCTIONS:
                return None
        elif event.kind is not WRITE:
            return None
        operation = self.at(event.site)
        operands = filter(None, (operation.receiver, *operation.arguments[:1]))
        return next((operand.node for operand in operands if operand.role is Role.MUTATED), None)

    def user(self, node: Site | ast.AST) -> ast.AST:
        """The node whose operation takes this one as an operand. For a method's receiver, it is the call."""
        tree = self._facts.tree
        parent = tree.parent(node)
        is_method = type(parent) is ast.Attribute and getattr(tree.parent(parent), "func", None) is parent
        return tree.parent(parent) if is_method or isinstance(parent, _WRAPPERS) else parent

    def role(self, node: Site | ast.AST) -> Role:
        """What becomes of a value in the end, so never `PASSED` or `VIEWED`."""
        role = self._operand(node).role
        if role is Role.VIEWED:
            return Role.READ if self.role(self.user(node)) in ONLY_READ else Role.KEPT
        return self.role(self.user(node)) if role is Role.PASSED else role

    def role_at(self, read: Event) -> Role:
        """What becomes of the value that one of `Variable.reads` gets."""
        if read.kind is READ or (read.kind is not CAPTURE and type(read.site) is ast.Name):
            return self.role(read.site)
        # The reads inside a generator expression have events of their own.
        return Role.READ if type(read.site) is ast.GeneratorExp else Role.ESCAPED

    def taker(self, node: Site | ast.AST) -> tuple[ast.expr, Takes]:
        """How many of a value's items are taken, and the outermost lazy wrapper through which they are."""
        operand, user = self._operand(node), self.user(node)
        if operand.takes is not Takes.LAZILY:
            return operand.node, operand.takes
        outer, takes = self.taker(user)
        is_zipped = isinstance(user, ast.Call) and len(user.args) > 1 and self.at(user).name == "builtins.zip"
        return outer, Takes.SOME if is_zipped and takes is Takes.ALL else takes

    def is_spent_at_once(self, closure: Site) -> bool:
        """True if a generator expression or `key=lambda` is finished with when the code around it is."""
        if not isinstance(closure, ast.GeneratorExp | ast.Lambda) or not isinstance(
            call := self.user(closure), ast.Call
        ):
            return False
        operation = self.at(call)
        if isinstance(closure, ast.Lambda):
            is_key = operation.name in stdlib.TAKE_A_KEY and closure in self.callbacks(call)
            inner = walk(closure.body)
            return is_key and not any(isinstance(node, ast.Lambda | ast.GeneratorExp | ast.Yield) for node in inner)
        if operation.receiver is not None and type(operation.receiver.node) is ast.Constant:
            return self._operand(closure).takes is Takes.ALL
        is_consumer = operation.name in stdlib.CONSUMERS or operation.name == "builtins.next"
        return is_consumer and self._operand(closure).takes is not Takes.NONE

    def runs_later(self, node: Site | ast.AST) -> bool:
        """True inside a generator expression that is not used up on the spot."""
        around = (outer for outer in self._facts.tree.ancestors(node) if isinstance(outer, ast.GeneratorExp))
        return not all(map(self.is_spent_at_once, around))

    def callbacks(self, call: ast.Call) -> list[ast.expr]:
        """The arguments that a known callee calls: a `key`, or the function given to `map`."""
        calls_first = self.at(call).name in stdlib.CALL_FIRST_ARGUMENT and len(call.args) > 1
        keys = [keyword.value for keyword in call.keywords if keyword.arg == "key"]
        return keys + call.args[:1] if calls_first else keys

    def is_on_own_class(self, callee: ast.expr) -> bool:
        """True for a method of one of this file's classes, whose name then says nothing."""
        match self._facts.meaning(callee.value) if isinstance(callee, ast.Attribute) else None:
            case Result(of=Defined(function=cls)):
                return cls.body is CLASS
            case Result(of=Imported(name="builtins.super")):
                return True
        return False

    def _operand(self, node: Site | ast.AST) -> Operand:
        assert isinstance(node, ast.expr)
        self.at(self.user(node))
        return self._operands.get(node) or Operand(node, Role.ESCAPED)

    def _call(self, call: ast.Call) -> Operation:
        facts, func, count = self._facts, call.func, len(call.args)
        name = facts.trusted(func)
        is_patched = not name and facts.qualified(func)
        callee = UNKNOWN_CALLEE if is_patched else facts.file.summaries.of_call(facts.function, call)
        attribute = func.attr if isinstance(func, ast.Attribute) and not self.is_on_own_class(func) else ""
        method = method_row(attribute if count or attribute != "get" else "")  # Without a key, `get` is a queue's.
        row = callee if callee.roles or not attribute else method
        roles, keyword_role, takes = row.roles or [Role.ESCAPED], row.keyword_role, row.takes
        fits_a_container = not name and count <= (2 if attribute in _TWO_ARGUMENTS else 1)
        if name in ("builtins.min", "builtins.max") and count > 1:
            roles, takes = [Role.PASSED], Takes.NONE
        elif row is method and attribute == "get" and count == 1:
            roles = [Role.LENT]
        elif row is method and method.receiver is Role.MUTATED and Role.KEPT in roles and not fits_a_container:
            roles, keyword_role = [Role.ESCAPED], Role.ESCAPED
        if takes is Takes.NONE:
            takes = callee.takes
        arguments = [
            Operand(
                node, roles[min(index, len(roles) - 1)], takes if not index or takes is Takes.LAZILY else Takes.NONE
            )
            for index, node in enumerate(call.args)
        ]
        arguments += (
            Operand(k.value, keyword_role if k.arg or isinstance(k.value, ast.Dict) else Role.READ)
            for k in call.keywords
        )
        receiver = Operand(func.value, row.receiver) if isinstance(func, ast.Attribute) else None
        return Operation(arguments, receiver, name, callee, method)


def _operation(node: ast.AST) -> Operation:
    match node:
        case ast.Attribute(ctx=ast.Load()):
            is_saved_method = any(hasattr(kind, node.attr) for kind in (list, set, dict))
            return Operation((), Operand(node.value, Role.KEPT if is_saved_method else Role.READ))
        case ast.Attribute():
            return Operation((), Operand(node.value, Role.MUTATED))
        case ast.Subscript(ctx=ast.Load()):
            return Operation([Operand(node.slice, Role.LENT)], Operand(node.value, Role.READ))
        case ast.Subscript():
            return Operation([Operand(node.slice, Role.KEPT)], Operand(node.value, Role.MUTATED))
        case ast.AugAssign():
            return Operation([Operand(node.value, Role.LENT)], Operand(node.target, Role.MUTATED))
    return Operation(list(_operands(node)))


def _operands(node: ast.AST) -> Iterator[Operand]:
    """The operands of a node, each with its role. An operand that is not listed escapes."""
    parts = [child for child in children(node) if isinstance(child, ast.expr)]
    match node:
        case ast.Compare(ops=[ast.In() | ast.NotIn()]):
            yield from (Operand(node.left, Role.LENT), Operand(node.comparators[0], Role.READ, Takes.SOME))
        case ast.Compare() | ast.BinOp():
            yield from (Operand(child, Role.LENT) for child in parts)
        case ast.IfExp():
            yield from (Operand(child, Role.READ if child is node.test else Role.PASSED) for child in parts)
        case ast.BoolOp():
            yield from (Operand(child, Role.PASSED) for child in parts)
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            role, takes = (Role.VIEWED, Takes.LAZILY) if isinstance(node, ast.GeneratorExp) else (Role.READ, Takes.ALL)
            for clause in node.generators:
                yield from (Operand(clause.iter, role, takes), *(Operand(test, role) for test in clause.ifs))
            yield from (Operand(child, Role.KEPT) for child in parts)
        case (
            ast.For(iter=value)
            | ast.Starred(value=value)
            | ast.YieldFrom(value=value)
            | ast.Assign(targets=[ast.Tuple() | ast.List()], value=value)
        ):
            yield Operand(value, Role.READ, Takes.ALL)
        case ast.Assert():
            yield Operand(node.test, Role.READ)
        case ast.Return():
            yield from (Operand(child, Role.RETURNED) for child in parts)
        case ast.Dict():
            spread = [value for key, value in zip(node.keys, node.values, strict=True) if key is None]
            yield from (Operand(child, Role.READ if child in spread else Role.KEPT) for child in parts)
        case _ if isinstance(node, _STORING + _READING):
            yield from (Operand(child, Role.READ if isinstance(node, _READING) else Role.KEPT) for child in parts)


@cached
def operations_in(facts: Facts) -> Operations:
    return Operations(facts)

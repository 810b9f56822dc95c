"""What a function's body costs, and whether it visibly does more than compute: the `work` of its summary.

A call that it cannot resolve is taken to be cheap, and to have no effect unless its result is dropped or its name says
so. A helper in another module is only listed, so that one answer never takes in a whole project.
"""

import ast
import re
from collections.abc import Callable, Iterable, Mapping

from pyflow.analysis.file import Location
from pyflow.analysis.scopes.names import Defined, receiver_of
from pyflow.facts import Facts
from pyflow.heuristics.arrays import written_by
from pyflow.heuristics.routines import Invocation, invocation_at
from pyflow.heuristics.sizes import collection_of, has_fixed_size
from pyflow.heuristics.walks import input_by, is_named_for_a_stream, walked_by
from pyflow.ir.events import Binder, Variable
from pyflow.ir.function import Function
from pyflow.models import stdlib
from pyflow.models.rows import function_row, method_row
from pyflow.models.summary import Role
from pyflow.models.work import INPUT, Cost, Effort, Helper, Work
from pyflow.syntax.nodes import children
from pyflow.syntax.statements import COMPREHENSIONS, DEFINITIONS, dotted_name, last_name, names_in
from pyflow.syntax.targets import sources

_MAX_COSTS = 6
_MAX_HELPERS = 12
_MAX_DEPTH = 4
_OWN, _OUTSIDE = "<own>", "<outside>"
"""In place of a parameter, as the owner of an object: the function has made the object, or has found it elsewhere."""
_UNSTEADY = re.compile(
    r"(?i)rand|shuffle|sample|choice|uuid|urandom|clock|counter$|monotonic|(^|[._])(secrets|time|now|utcnow|today)\b"
    r"|subprocess|socket|popen|tempfile|sleep|(^|[._])(input|next|poll|send|post|write|execute|create|save)(_|$)|recv"
)
_CONSUMING = re.compile(r"_*(read|fetch|load|unpack)")
_REPORTING = stdlib.words("debug info warn warning error exception log")
_GIVE_A_PART = stdlib.VIEW_METHODS | stdlib.words("get setdefault")


class _ActsError(Exception):
    """Ends the search of a body, since the rest no longer matters."""


def work_of(facts: Facts, work_of_helper: Callable[[Function], Work | None]) -> Work:
    try:
        return _Body(facts, work_of_helper).work()
    except _ActsError:
        return Work(acts=True)


def is_named_for_an_effect(call: ast.Call, facts: Facts) -> bool:
    """True if the callee's name says that it changes or consumes something, or gives another result each time."""
    name = last_name(call.func)
    if method_row(name).receiver is Role.MUTATED or (name.startswith("read") and not input_by(call, facts)):
        return True
    return _UNSTEADY.search(facts.qualified(call.func) or dotted_name(call.func)) is not None


def translated(costs: Iterable[Cost], arguments: Mapping[str, str]) -> list[Cost]:
    """A callee's costs in the terms of its caller. A loop is free unless the callee is given something large for it."""
    found = []
    for cost in costs:
        if not cost.subject:
            if arguments or cost.effort in INPUT:
                found.append(cost)
        elif (subject := _in_terms_of(cost.subject, arguments)) is not None:
            found.append(Cost(cost.effort, subject))
    return found


def translated_helper(helper: Helper, arguments: Mapping[str, str]) -> Helper:
    given = {name: code and _in_terms_of(code, arguments) for name, code in helper.arguments.items()}
    return helper._replace(arguments={name: code for name, code in given.items() if code is not None})


def _in_terms_of(path: str, arguments: Mapping[str, str]) -> str | None:
    parameter, dot, rest = path.partition(".")
    if parameter not in arguments:
        return None
    return arguments[parameter] and arguments[parameter] + dot + rest


class _Body:
    def __init__(self, facts: Facts, work_of_helper: Callable[[Function], Work | None]) -> None:
        self._facts, self._function, self._work_of_helper = facts, facts.function, work_of_helper
        self._receiver = getattr(receiver_of(facts.function), "name", "")
        self._costs: list[Cost] = []
        self._helpers: list[Helper] = []
        self._changes: set[str] = set()
        self._reads: set[str] | None = set()
        self._uses: list[tuple[ast.Call | ast.Attribute, bool]] = []
        """The calls and the attributes, each with whether an ordinary call of the function gets to it."""

    def work(self) -> Work:
        function = self._function
        assert isinstance(function.site, ast.FunctionDef)
        if any(self._is_unsettled(variable) for variable in function.names.values() if not variable.is_local):
            raise _ActsError
        self._visit_all(function.site.body, is_usual=True)
        for node, is_usual in self._uses:
            if invocation := invocation_at(node, self._facts):
                self._invocation(invocation, node, is_usual=is_usual)
            elif isinstance(node, ast.Call):
                self._other_call(node, is_usual=is_usual)
        costs = sorted(dict.fromkeys(self._costs), key=lambda cost: (cost.effort not in INPUT, not cost.subject))
        if function.is_generator:  # Whoever takes its items has a loop of the same length.
            costs = [cost for cost in costs if cost.effort in INPUT]
        results = (getattr(statement, "value", None) for statement in function.returns)
        return Work(
            costs[:_MAX_COSTS],
            self._helpers[:_MAX_HELPERS],
            changes=sorted(self._changes),
            reads=None if self._reads is None else sorted(self._reads),
            gives_new=function.is_generator or any(self._is_new(result, _MAX_DEPTH) for result in results),
        )

    def _is_unsettled(self, mentioned: Variable) -> bool:
        """True for a variable from outside that may hold something else at the next call."""
        if mentioned.stores:
            return True
        binding = self._facts.binding(ast.Name(mentioned.name))
        if binding is None or all(s.binder in (Binder.DEFINITION, Binder.IMPORT) for s in binding.variable.stores):
            return binding is not None and binding.variable.is_rebound_elsewhere
        if binding.owner.parent is not None or binding.variable.is_rebound_elsewhere:
            return True
        for store in binding.variable.stores:
            match store.value:
                case ast.List(elts=[]) | ast.Dict(keys=[]):
                    return True
                case ast.Call(callee, []) if last_name(callee) in ("dict", "list", "set", "count", "deque"):
                    return True
        return len(binding.variable.stores) > 1

    # The syntax

    def _visit_all(self, nodes: Iterable[ast.AST], *, is_usual: bool) -> None:
        for node in nodes:
            self._visit(node, is_usual=is_usual)

    def _visit(self, node: ast.AST, *, is_usual: bool) -> None:
        if isinstance(node, ast.Name):
            if node.id == self._receiver:
                self._reads = None
        elif isinstance(node, ast.Attribute):
            self._attribute(node, is_usual=is_usual)
        elif isinstance(node, ast.If | ast.IfExp):
            self._visit(node.test, is_usual=is_usual)
            for arm in (node.body, node.orelse):
                self._visit_all(arm if isinstance(arm, list) else [arm], is_usual=is_usual and _is_usual(arm, node))
        elif isinstance(node, ast.ExceptHandler | ast.match_case):
            self._visit_all(children(node), is_usual=False)
        elif not isinstance(node, (ast.Constant, ast.Raise, ast.Assert, ast.Lambda, *DEFINITIONS)):
            self._operation(node, is_usual=is_usual)
            self._visit_all(children(node), is_usual=is_usual)

    def _attribute(self, node: ast.Attribute, *, is_usual: bool) -> None:
        if isinstance(node.ctx, ast.Load):
            self._uses.append((node, is_usual))
        else:
            self._change(node.value)
        if not isinstance(node.value, ast.Name) or node.value.id != self._receiver:
            self._visit(node.value, is_usual=is_usual)
        elif self._reads is not None:
            self._reads.add(node.attr)

    def _operation(self, node: ast.AST, *, is_usual: bool) -> None:
        match node:
            case ast.Call():
                self._uses.append((node, is_usual))
            case ast.Subscript(ctx=ast.Store() | ast.Del()):
                self._change(node.value)
            case ast.AugAssign(ast.Name() as target, _, step) if not isinstance(step, ast.Constant):
                if self._is_a_parameter(target) and not isinstance(node.op, ast.FloorDiv | ast.Mod | ast.RShift):
                    self._changes.add(target.id)
            case ast.For(iter=iterable) if is_usual:
                self._walk(iterable)
            case ast.While() if is_usual:
                self._costs.append(Cost(Effort.LOOPS))
            case ast.Try(body=body) if is_usual and any(map(self._imports_by_name, body)):
                self._costs.append(Cost(Effort.IMPORTS))
            case ast.ListComp() | ast.SetComp() | ast.DictComp() if is_usual:
                for collection in walked_by(node, self._facts):
                    self._walk(collection)

    def _imports_by_name(self, statement: ast.stmt) -> bool:
        callee = getattr(getattr(statement, "value", None), "func", None)
        return self._facts.qualified(callee) == "importlib.import_module"

    # Calls

    def _invocation(self, invocation: Invocation, node: ast.expr, *, is_usual: bool) -> None:
        sized = {name: self._path_of(argument) for name, argument in invocation.arguments.items()}
        arguments = {name: path for name, path in sized.items() if path is not None}
        is_on_receiver = bool(self._receiver) and arguments.get(invocation.receiver) == self._receiver
        if isinstance(invocation.callee, Location):
            self._add_helper(Helper(invocation.callee.path, list(invocation.callee.names), arguments, is_usual))
            if is_on_receiver:
                self._reads = None
            return
        work = self._work_of_helper(invocation.callee)
        if work is None:
            if isinstance(node, ast.Call):
                self._other_call(node, is_usual=is_usual)
            if is_on_receiver:
                self._reads = None
            return
        if work.acts:
            raise _ActsError
        for parameter in work.changes:
            if parameter in invocation.arguments:
                self._change(invocation.arguments[parameter])
        if is_on_receiver and self._reads is not None:
            self._reads = None if work.reads is None else self._reads.union(work.reads)
        if is_usual:
            self._costs += translated(work.costs, arguments)
        for helper in work.helpers:
            self._add_helper(translated_helper(helper, arguments)._replace(is_usual=is_usual and helper.is_usual))

    def _add_helper(self, helper: Helper) -> None:
        if helper not in self._helpers:
            self._helpers.append(helper)

    def _other_call(self, call: ast.Call, *, is_usual: bool) -> None:
        """A call of a builtin or a library, or of something unknown."""
        facts, callee = self._facts, call.func
        for stream in filter(is_named_for_a_stream, call.args):
            self._change(stream)
        name = facts.qualified(callee)
        if effort := input_by(call, facts):
            self._costs += [Cost(effort)] if is_usual else []
            return
        if is_usual:
            for collection in walked_by(call, facts):
                self._walk(collection)
        for written in written_by(call, self._function, facts.file.names):
            self._change(written)
        if function_row(name).is_pure or last_name(callee) in _REPORTING:
            return
        is_dropped = call in self._function.discards
        if name in stdlib.MUTATES_FIRST_ARGUMENT and call.args:
            self._change(call.args[0])
        elif _UNSTEADY.search(name or dotted_name(callee)) or (isinstance(callee, ast.Name) and self._is_local(callee)):
            raise _ActsError
        elif isinstance(callee, ast.Attribute) and not facts.qualified(callee.value):
            if is_dropped or method_row(callee.attr).receiver is Role.MUTATED or _CONSUMING.match(callee.attr):
                self._change(callee.value)
            if self._path_of(callee.value) == self._receiver:
                self._reads = None
        elif is_dropped:
            raise _ActsError
        elif _CONSUMING.match(last_name(callee)) and not name.endswith("loads") and call.args:
            self._change(call.args[0])

    # Costs

    def _walk(self, iterable: ast.expr) -> None:
        collection = collection_of(iterable, self._facts)
        if is_named_for_a_stream(collection):
            self._change(collection)
        effort = Effort.WALKS
        if isinstance(collection, ast.Call) and self._facts.qualified(collection.func) == "builtins.range":
            stop = collection.args[min(1, len(collection.args) - 1)] if collection.args else collection
            effort, collection = Effort.COUNTS, stop.left if isinstance(stop, ast.BinOp) else stop
        if (path := self._path_of(collection)) is not None:
            self._costs.append(Cost(effort, path))

    def _path_of(self, node: ast.expr, depth: int = _MAX_DEPTH) -> str | None:
        """The parameter, or its attribute, that sets a value's size. Empty if that is unknown, None if it is fixed."""
        node = collection_of(node, self._facts)
        if has_fixed_size(node, self._facts):
            return None
        match node:
            case ast.Attribute(value=owner) if dotted_name(owner)[:1] not in ("", "."):
                path = self._path_of(owner, depth)
                return path and f"{path}.{node.attr}"
            case ast.Name() if self._is_a_parameter(node):
                return node.id
            case ast.Name() if not self._is_local(node):
                return None if self._facts.meaning(node) else ""
            case ast.Name() if depth:
                match [store.value for store in self._facts.file.names.root(self._function, node).variable.stores]:
                    case [ast.expr() as value]:
                        return self._path_of(value, depth - 1)
            case ast.GeneratorExp() | ast.ListComp() | ast.SetComp() | ast.DictComp():
                return self._path_of(node.generators[0].iter, depth)
            case ast.Subscript(whole, ast.Slice()) | ast.Call(ast.Attribute(whole, "split" | "splitlines" | "copy")):
                return self._path_of(whole, depth)
        return ""

    # Objects

    def _change(self, changed: ast.expr) -> None:
        owners = self._owners_of(changed, set())
        if _OUTSIDE in owners:
            raise _ActsError
        self._changes |= owners - {_OWN}

    def _owners_of(self, node: ast.expr, seen: set[Variable]) -> set[str]:
        """The parameters that an object may be a part of."""
        match node:
            case ast.Attribute(value=whole) | ast.Subscript(value=whole):
                return self._owners_of(whole, seen)
            case ast.Call(ast.Attribute(whole, method)) if method in _GIVE_A_PART:
                return self._owners_of(whole, seen)
            case ast.Call(ast.Name("super")):
                return {self._receiver}
            case ast.IfExp(_, body, orelse):
                return self._owners_of(body, seen) | self._owners_of(orelse, seen)
            case ast.BoolOp(_, values):
                return {owner for value in values for owner in self._owners_of(value, seen)}
            case ast.Name() if not self._is_local(node):
                return {_OUTSIDE}
            case ast.Name():
                variable = self._facts.file.names.root(self._function, node).variable
                owners = {node.id} if self._is_a_parameter(node) else set()
                if variable not in seen:
                    seen.add(variable)
                    for store in variable.stores:
                        for value, steps in sources(store):
                            owners |= self._owners_of(collection_of(value, self._facts) if steps else value, seen)
                return owners
        return {_OWN}

    def _is_new(self, result: object, depth: int) -> bool:
        match result:
            case ast.Name() if depth and self._is_local(result):
                stores = self._facts.file.names.root(self._function, result).variable.stores
                return any(self._is_new(store.value, depth - 1) for store in stores)
            case ast.Call(callee):
                if name := self._facts.qualified(callee):
                    return function_row(name).gives_container or not name.startswith(("builtins.", "math."))
                meaning = self._facts.meaning(callee)
                if isinstance(meaning, Defined) and (work := self._work_of_helper(meaning.function)):
                    return work.gives_new
                return not method_row(last_name(callee)).is_pure or method_row(last_name(callee)).gives_container
            case ast.Tuple(elts=parts) | ast.BoolOp(values=parts):
                return any(self._is_new(part, depth) for part in parts)
            case ast.BinOp(left=first, right=second) | ast.IfExp(body=first, orelse=second):
                return self._is_new(first, depth) or self._is_new(second, depth)
        return isinstance(result, (ast.List, ast.Set, ast.Dict, ast.GeneratorExp, *COMPREHENSIONS))

    def _is_local(self, name: ast.Name) -> bool:
        binding = self._facts.binding(name)
        return binding is not None and binding.owner is self._function and not self._facts.qualified(name)

    def _is_a_parameter(self, name: ast.Name) -> bool:
        return any(parameter.name == name.id for parameter in self._function.parameters)


def _is_usual(arm: list[ast.stmt] | ast.expr, branch: ast.If | ast.IfExp) -> bool:
    """True if a branch only checks that there is something to work on, as `if rows:` does around a walk over `rows`."""
    test, is_negated = branch.test, False
    match test:
        case ast.UnaryOp(ast.Not(), operand) | ast.Compare(operand, [ast.Is()], [ast.Constant(None)]):
            test, is_negated = operand, True
        case ast.Compare(operand, [ast.IsNot()], [ast.Constant(None)]):
            test = operand
    if not isinstance(test, ast.Name | ast.Attribute) or is_negated == (arm is branch.body):
        return False
    tested = dotted_name(test).partition(".")[0]
    return any(name.id == tested for part in (arm if isinstance(arm, list) else [arm]) for name in names_in(part))

"""Moving an invariant into its loop's preheader. It leaves one loop in a pass, so nests and chains take a few."""

import ast
from collections.abc import Sequence

from pyflow.expressions import motion
from pyflow.expressions.hoisting import is_safe_to_hoist, is_whole_assignment, preheader_of
from pyflow.expressions.iterations import Iteration
from pyflow.expressions.reuse import is_wasted_work
from pyflow.expressions.sharing import store_of
from pyflow.facts import Facts
from pyflow.ir.events import CAPTURE, DELETE, STORE
from pyflow.rules.base import quoted
from pyflow.rules.fixing.edits import Edit, Extract, Fix, MoveStatement, Replace
from pyflow.rules.fixing.naming import new_name
from pyflow.semantics.syntax import LOOPS, exits_of, is_same_code, statements_in, suites_of
from pyflow.semantics.values import Effect

_NEED_AN_ITEM = ("min", "max", "index")


def safe_hoist(nodes: Sequence[ast.expr], iteration: Iteration, facts: Facts) -> Fix | None:
    """For the first of the nodes that can be hoisted safely."""
    cautious = facts.cautious
    loop = cautious.iterations[iteration.loop.header]
    node = next((node for node in nodes if is_safe_to_hoist(node, loop, cautious)), None)
    return None if node is None else _hoist(node, loop, cautious, assumption="")


def unsafe_hoist(node: ast.expr, iteration: Iteration, facts: Facts) -> Fix | None:
    before = preheader_of(node, iteration, facts)
    if before is None or facts.reads_own_frame or not motion.is_replaceable(node, facts):
        return None
    if not isinstance(iteration.node, LOOPS) and not _is_invariant_in_whole_statement(node, iteration, before, facts):
        return None
    if facts.effects.of(node) is not Effect.TOTAL and _is_shielded(node, iteration, facts):
        return None
    assumption = f"{quoted(node)} has no effects, can be shared, and does not raise even if the loop never runs"
    return _hoist(node, iteration, facts, assumption)


def _hoist(node: ast.expr, iteration: Iteration, facts: Facts, assumption: str) -> Fix:
    before = preheader_of(node, iteration, facts)
    assert before is not None
    statement = facts.uses.parent(node)
    if isinstance(statement, ast.stmt) and _can_move_whole(node, iteration, facts, is_safe=not assumption):
        edit: Edit = MoveStatement(statement, before)
        return Fix((edit,), assumption, frozenset({before}))
    if name := _computed_just_before(node, before, facts, is_safe=not assumption):
        return Fix((Replace(node, name),), assumption, frozenset({before}))
    name = new_name(node, facts)
    return Fix((Extract(node, name, before),), assumption, frozenset({before, (facts.function, name)}))


def _computed_just_before(node: ast.expr, loop: ast.stmt, facts: Facts, *, is_safe: bool) -> str:
    """The variable that has the same value already, as after a hoist of the same expression from elsewhere."""
    suite = next(suite for suite in suites_of(facts.uses.parent(loop)) if loop in suite)
    match suite[: suite.index(loop)][-1:]:
        case [ast.Assign(targets=[ast.Name(id=name)], value=value)] if is_same_code(value, node):
            variable = facts.function.names[name]
            is_fixed = variable.bit and len(variable.stores) == 1 and name not in facts.function.inner_names
            is_only_read = motion.can_stand_in(value, facts) if is_safe else is_wasted_work(value, facts)
            is_kept = all(read.kind is not DELETE for read in variable.reads)
            if is_fixed and is_only_read and is_kept and motion.is_replaceable(node, facts, keeps_text=False):
                return name
    return ""


def _can_move_whole(value: ast.expr, iteration: Iteration, facts: Facts, *, is_safe: bool) -> bool:
    """Whether nothing could tell that the variable gets its value earlier, or gets it although the loop never runs."""
    store = store_of(value, facts)
    if store is None or not is_whole_assignment(store, iteration, facts):
        return False
    variable, loop = store.variable, iteration.node
    assert isinstance(loop, LOOPS)
    if facts.liveness.before[iteration.loop.header] & variable.bit or any(r.kind is CAPTURE for r in variable.reads):
        return False
    if any(event.variable is variable for event in motion.header_events(loop, facts)) or len(loop.body) == 1:
        return False
    return not is_safe or facts.types.before(store).is_inert


def _is_invariant_in_whole_statement(node: ast.expr, iteration: Iteration, statement: ast.stmt, facts: Facts) -> bool:
    """A comprehension has no preheader of its own, so the expression must leave all that is around it."""
    around = [other for other in facts.iterations.values() if iteration.loop.header in other.blocks]
    inside = [other for other in around if statement in facts.uses.ancestors(other.node)]
    assert isinstance(iteration.node, ast.expr)
    outermost = inside[0].node
    is_certain = isinstance(outermost, ast.expr) and motion.is_unconditional(outermost, statement, facts)
    stored = {event.variable.name for event in motion.header_events(statement, facts) if event.kind is STORE}
    own = {n.id for part in ast.walk(node) if isinstance(part, ast.comprehension) for n in _names(part.target)}
    is_bound_inside = any(name.id in stored - own for name in _names(node))
    return is_certain and not is_bound_inside and all(facts.invariants(other).holds_for(node) for other in inside)


def _is_shielded(node: ast.expr, iteration: Iteration, facts: Facts) -> bool:
    """Whether the loop visibly keeps the expression from failing: by a handler, a guard, or by not running."""
    around = list(facts.uses.ancestors(node))
    inside = around[: around.index(iteration.node)]
    if any(isinstance(part, ast.Try | ast.TryStar | ast.With | ast.AsyncWith) for part in inside):
        return True
    operands = _operand_names(node, facts)
    if any(operands & _operand_names(test, facts) for test in _guards(node, iteration)):
        return True
    loop = iteration.node
    entry = iteration.loop.iterable or getattr(loop, "test", None)
    is_in_test = isinstance(loop, ast.While) and (loop.test is node or loop.test in inside)
    at_risk = {name for part in _partial_operands(node) for name in _operand_names(part, facts)}
    return not is_in_test and isinstance(entry, ast.expr) and bool(at_risk & _with_sources(entry, facts))


def _guards(node: ast.expr, iteration: Iteration) -> list[ast.expr]:
    """The tests in the loop that can end a pass before it gets to the node."""
    loop = iteration.node
    if isinstance(loop, LOOPS):
        exits = set(exits_of(loop))
        branches = (s for s in statements_in(loop.body) if isinstance(s, ast.If | ast.Assert))
        tests = [
            branch.test
            for branch in branches
            if any(s in exits or isinstance(s, ast.Continue | ast.Assert) for s in statements_in([branch]))
        ]
    else:
        tests = [test for clause in getattr(loop, "generators", ()) for test in clause.ifs]
    earlier = (test for test in tests if not isinstance(loop, LOOPS) or test.lineno <= node.lineno)
    return [test for test in earlier if node not in ast.walk(test)]


def _partial_operands(node: ast.expr) -> list[ast.expr]:
    """The parts that must not be empty, zero or negative."""
    parts: list[ast.expr] = []
    for part in ast.walk(node):
        match part:
            case ast.BinOp(op=ast.Div() | ast.FloorDiv() | ast.Mod()):
                parts.append(part.right)
            case ast.Subscript() if not isinstance(part.slice, ast.Slice):
                parts.append(part)
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
                has_default = any(keyword.arg == "default" for keyword in part.keywords)
                is_partial = name in _NEED_AN_ITEM or name in ("factorial", "comb", "perm", "log", "sqrt")
                parts += [part] * (is_partial and not has_default)
    return parts


def _with_sources(node: ast.expr, facts: Facts) -> set[str]:
    """The names in an expression, and those that they were computed from, as `xs` for `n` after `n = len(xs)`."""
    names = _operand_names(node, facts)
    for variable in facts.function.locals:
        values = [store.value for store in variable.stores if isinstance(store.value, ast.expr)]
        sources = {name for value in values for name in _operand_names(value, facts)}
        if variable.name in _operand_names(node, facts):
            names |= sources
        elif sources & _operand_names(node, facts):
            names.add(variable.name)
    return names


def _operand_names(node: ast.expr, facts: Facts) -> set[str]:
    return {name.id for name in _names(node) if not facts.qualified(name)}


def _names(node: ast.AST) -> list[ast.Name]:
    return [part for part in ast.walk(node) if isinstance(part, ast.Name)]

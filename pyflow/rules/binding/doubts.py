"""The ways of missing a variable's stores that seldom mark a bug, and whether a read has any other."""

import ast
import re
from collections.abc import Iterator
from itertools import takewhile

from pyflow.facts import Facts
from pyflow.ir.blocks import EXCEPTION, FALSE, MATCH, TRUE, Block, Edge
from pyflow.ir.events import DELETE, STORE, Binder, Event, Site, Store, contains, end_of, start_of
from pyflow.models import stdlib
from pyflow.paths.likelihood import Likelihood, failing_edges, is_named_for_ending
from pyflow.paths.trace import Value
from pyflow.rules.binding.branches import is_up_to_the_caller, is_weak_evidence
from pyflow.rules.binding.witness import name_kept_for
from pyflow.syntax.handlers import protections
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import last_name, names_in

_FUNCTIONS_OF_PATHS = stdlib.members("os.path", "abspath basename dirname exists isdir isfile join normpath splitext")
_NAMED_FOR_RELEASING = re.compile(r"(?i)close|release|remove|unlink|rmtree|delete|destroy|free|clean")


class Doubts(Likelihood):
    """Adds the edges that are unlikely in view of where and how the variable is read."""

    def __init__(self, read: Event, facts: Facts, origin: Value | None = None) -> None:
        super().__init__([store.site for store in read.variable.stores], facts, origin)
        self._read = read

    def is_unlikely(self, edge: Edge) -> bool:
        if edge.site is None:
            return False
        if edge.flow is EXCEPTION and (self._only_handles_a_path(edge.site) or self._only_saves_state(edge.site)):
            return True
        if edge.flow is MATCH and isinstance(edge.site, ast.ExceptHandler) and _yields_to_its_end(edge.site):
            return not contains(edge.site, self._read.site)
        branch = self._if_skipped_by(edge) if edge.flow in (TRUE, FALSE) else None
        if branch is not None and is_weak_evidence(branch, self._read.site, self._facts):
            return True
        return super().is_unlikely(edge)

    def is_unlikely_at_first(self, edge: Edge) -> bool:
        """A collection is taken to have items, unless the way in which its loop is used makes that doubtful."""
        loop = self._loops.get(edge.target)
        if loop is None or edge.site is None:
            return False
        if super().is_unlikely_at_first(edge) or not isinstance(loop.site, ast.For):
            return True
        return not (
            self._counts(loop.site)
            or self._sums_up_an_argument(loop.site)
            or self._is_left_for_another_loop(loop.site)
            or name_kept_for(self._read, self._facts)
        )

    def leave_a_path_to(self, read: Event, stores: list[Store]) -> bool:
        """Whether the graph has a way to this copy of the read with no store and no unlikely edge.

        It builds no formula. The search goes back from the read, as far as a block that comes before all the stores.
        """
        facts, variable = self._facts, read.variable
        is_deleted = any(event.kind is DELETE for event in variable.reads)
        if is_deleted or any(store.binder is Binder.EXCEPT for store in variable.stores):
            return True
        binding = {facts.block_of.get(store) for store in variable.stores if store.kind is STORE}
        reaching = [facts.block_of[store] for store in stores]
        start = facts.block_of[read]
        pending, seen = list(facts.view.incoming[start]), {start}
        if not pending:
            return True
        while pending:
            edge = pending.pop()
            block = edge.source
            if block in seen or block in binding or self.is_unlikely(edge):
                continue
            if self.is_unlikely_at_first(edge) and block is self._loops[edge.target].header:
                pending += self._back_edges(block)
            elif all(facts.dominators.dominates(block, other) for other in reaching):
                return True
            else:
                seen.add(block)
                pending += facts.view.incoming[block]
        return False

    def _back_edges(self, header: Block) -> Iterator[Edge]:
        view = self._facts.view
        return (edge for edge in view.incoming[header] if view.position[edge.source] >= view.position[header])

    def _if_skipped_by(self, edge: Edge) -> ast.If | None:
        """The `if` with no `else` that the edge goes past, if that holds a store and not the read."""
        statement = self._tree.statement_of(edge.site) if edge.site else None
        if not isinstance(statement, ast.If) or statement.orelse or not self._binds(statement.body):
            return None
        is_skipped = isinstance(edge.site, ast.expr) and (edge.site, edge.flow) in failing_edges(statement.test)
        return statement if is_skipped and not contains(statement, self._read.site) else None

    def _only_handles_a_path(self, site: Site) -> bool:
        return isinstance(site, ast.Call) and self._facts.qualified(site.func) in _FUNCTIONS_OF_PATHS

    def _only_saves_state(self, site: Site) -> bool:
        """A `try` starts by noting something for its `finally`, which does not release it, and then does its work."""
        for statement in protections(site, self._tree):
            if any(contains(part, self._read.site) for part in getattr(statement, "finalbody", ())):
                set_up = takewhile(lambda part: isinstance(part, ast.Assign), statement.body[:-1])
                return any(contains(part, site) for part in set_up) and not self._is_released()
        return False

    def _is_released(self) -> bool:
        """As by `stream.close()` or `os.close(descriptor)`, also under a test."""
        for child, outer in self._tree.steps_up(self._read.site):
            if isinstance(child, ast.stmt) and child in getattr(outer, "finalbody", ()):
                return any(_releases(node, self._read.name) for node in walk(child))
        return False

    def _counts(self, loop: ast.For) -> bool:
        """The variable is the loop's count, or the loop stops short of a length, so that little data skips it too."""
        match loop.iter, loop.target:
            case ast.Call(ast.Name("enumerate")), ast.Tuple([ast.Name(count), _]):
                return count == self._read.name
            case ast.Call(ast.Name("range"), [*_, ast.BinOp(op=ast.Sub(), right=ast.Constant())]), _:
                return True
            case ast.Call(ast.Name("range")), ast.Name(count):
                return count == self._read.name
        return False

    def _sums_up_an_argument(self, loop: ast.For) -> bool:
        """The loop goes over what the caller gives, and its last value is returned or used straight away."""
        is_a_range = isinstance(loop.iter, ast.Call) and last_name(loop.iter.func) == "range"
        if is_a_range or not is_up_to_the_caller(loop.iter, self._facts):
            return False
        statement, suite = self._tree.statement_of(self._read.site), self._tree.suite_of(loop)
        following = suite[suite.index(loop) + 1 :]
        return isinstance(statement, ast.Return) or statement in (*following[:1], *loop.orelse)

    def _is_left_for_another_loop(self, loop: ast.For) -> bool:
        """A later loop reads this one's target, most likely in place of its own."""
        is_target = any(name.id == self._read.name for name in names_in(loop.target))
        around = (node for node in self._tree.ancestors(self._read.site) if isinstance(node, ast.For))
        return is_target and any(start_of(other) >= end_of(loop) for other in around)


def _yields_to_its_end(handler: ast.ExceptHandler) -> bool:
    """A coroutine of the older kind raises with `yield self.raise_error()`."""
    match handler.body[-1]:
        case ast.Expr(ast.Yield(ast.Call() as call) | ast.YieldFrom(ast.Call() as call)):
            return is_named_for_ending(call)
    return False


def _releases(node: ast.AST, name: str) -> bool:
    match node:
        case ast.Call(ast.Attribute(ast.Name(receiver))) if receiver == name:
            return True
        case ast.Call(callee, [ast.Name(argument), *_]) if argument == name:
            return _NAMED_FOR_RELEASING.search(last_name(callee)) is not None
    return False

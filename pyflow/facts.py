"""All that can be proved about one function, as lazy properties. A rule asks for results, and never computes them.

The analyses are imported late too, since an editor starts a new process for each check.
"""

from __future__ import annotations

import ast
from collections import defaultdict
from typing import TYPE_CHECKING

from pyflow.analysis.file import File
from pyflow.analysis.scopes.names import Binding, Imported, Meaning, Result
from pyflow.ir.blocks import Block, Edge, View
from pyflow.ir.events import Event, Site, Store
from pyflow.ir.function import Function, PreChecks
from pyflow.lazy import lazy
from pyflow.models.stdlib import FRAME_INSPECTORS
from pyflow.syntax.tree import Tree

if TYPE_CHECKING:
    from pyflow.analysis.control.loops import Iteration
    from pyflow.analysis.scopes.places import Places
    from pyflow.analysis.scopes.queries import Queries
    from pyflow.analysis.variables.chains import Chains
    from pyflow.dataflow.analysis import S
    from pyflow.dataflow.solver import Solution
    from pyflow.graph.dominators import Dominators


class Facts:
    """Facts that are *cautious* keep every questioned edge, and trust no builtin that the file may have replaced.

    A safe fix must hold on cautious facts that trust no annotation either.
    """

    def __init__(
        self, function: Function, file: File, *, is_cautious: bool = False, trusts_annotations: bool = True
    ) -> None:
        self.function, self.file = function, file
        self.is_cautious, self.trusts_annotations = is_cautious, trusts_annotations
        self._meanings: dict[Site | None, Meaning] = {}

    @lazy
    def cautious(self) -> Facts:
        return self if self.is_cautious else Facts(self.function, self.file, is_cautious=True, trusts_annotations=False)

    @lazy
    def annotated(self) -> Facts:
        """Cautious facts that take each annotation at its word. A fix that needs them is unsafe."""
        return Facts(self.function, self.file, is_cautious=True)

    def dismantle(self) -> None:
        """Break the reference cycles with the analyses, so that reference counts free them."""
        for facts in (vars(self).get("cautious", self), vars(self).get("annotated", self), self):
            vars(facts).clear()

    # The graph

    @lazy
    def view(self) -> View:
        return self.function.view() if self.is_cautious else self.file.summaries.possible(self.function)

    @lazy
    def prechecks(self) -> PreChecks:
        """The pre-checks from lowering. If a statement may not run, only the one on bound variables still holds."""
        claims = self.function.prechecks
        return (
            claims
            if claims.enters_all and not self.file.summaries.stops(self.function)
            else PreChecks(bound=claims.bound)
        )

    @lazy
    def dominators(self) -> Dominators[Block]:
        from pyflow.graph.dominators import Dominators

        return Dominators(self.view)

    @lazy
    def deciding_edges(self) -> dict[Block, list[Edge]]:
        """The edges that each block is control dependent on."""
        from pyflow.graph.control import control_dependence

        return control_dependence(self.view)

    @lazy
    def iterations(self) -> dict[Block, Iteration]:
        """The loops that can repeat, by header, outer ones first."""
        from pyflow.analysis.control.loops import Iteration
        from pyflow.graph.loops import structured_loops

        written = {loop.header: loop for loop in self.function.loops}
        natural = structured_loops(self.view, written)
        return {header: Iteration(written[header], loop, self.view) for header, loop in natural.items()}

    @lazy
    def repeating(self) -> set[Block]:
        return {block for iteration in self.iterations.values() for block in iteration.blocks}

    @lazy
    def events_at(self) -> dict[object, list[Event]]:
        events: dict[object, list[Event]] = defaultdict(list)
        for event in self.function.events():
            events[event.site].append(event)
        return dict(events)

    @lazy
    def block_of(self) -> dict[Event, Block]:
        """The block of each reachable event, in the order of the graph."""
        return {event: block for block in self.view.order for event in block.events}

    @lazy
    def rank(self) -> dict[Event, int]:
        return {event: index for index, event in enumerate(self.block_of)}

    def always_precedes(self, first: Event, second: Event) -> bool:
        """True if every path to `second` passes `first`. Both events must be reachable."""
        is_earlier = self.rank[first] < self.rank[second]
        return is_earlier and self.dominators.dominates(self.block_of[first], self.block_of[second])

    def state_before(self, solution: Solution[Event, S], event: Event) -> S:
        """The state of an analysis just before a reachable event, in program order."""
        return solution.before_event(self.block_of[event], event)

    # Variables

    @lazy
    def chains(self) -> Chains:
        from pyflow.analysis.variables.chains import Chains

        return Chains(self.function, self.view)

    @lazy
    def liveness(self) -> Solution[Event, int]:
        from pyflow.analysis.variables.liveness import Liveness
        from pyflow.dataflow.solver import solve

        return solve(self.view, Liveness())

    def copies(self, store: Store) -> list[Store]:
        """The store, and the same one in the other copies of a `finally`."""
        return (
            [other for other in store.variable.stores if other.site is store.site]
            if self.function.has_copies
            else [store]
        )

    def store_of(self, value: ast.expr) -> Store | None:
        """The store of `name = value`."""
        match self.tree.parent(value):
            case ast.Assign(targets=[ast.Name() as target]) | ast.AnnAssign(target=ast.Name() as target):
                return next((event for event in self.events_at.get(target, ()) if isinstance(event, Store)), None)
        return None

    @lazy
    def queries(self) -> Queries:
        from pyflow.analysis.scopes.queries import Queries

        return Queries(self.function, self.file.names, self.file.text.content)

    @lazy
    def reads_own_frame(self) -> bool:
        """True if the function can read its own locals without naming them, as through `locals()`.

        Cautious facts also count a query, or code elsewhere in the file, that merely may see a local.
        """
        from pyflow.analysis.scopes.frames import reads_own_frame

        if reads_own_frame(self.function, self.file.names):
            return True
        inspectors = (name for name in FRAME_INSPECTORS if name in self.file.text.content and self.file.mentions(name))
        return self.is_cautious and (any(inspectors) or self.queries.has_unknown_text or bool(self.queries.named))

    # Expressions

    @lazy
    def tree(self) -> Tree:
        return Tree(self.function.site)

    def binding(self, node: ast.Name) -> Binding | None:
        return self.file.names.binding(self.function, node)

    def meaning(self, node: Site | None) -> Meaning:
        if node not in (meanings := self._meanings):
            meanings[node] = self.file.names.meaning(self.function, node)
        return meanings[node]

    def qualified(self, node: Site | None) -> str:
        meaning = self.meaning(node)
        return meaning.name if type(meaning) is Imported else ""

    @lazy
    def callees(self) -> set[str]:
        """The qualified names of what the function calls."""
        return {self.qualified(getattr(call, "func", None)) for call in self.function.calls}

    @lazy
    def methods(self) -> set[str]:
        """The attribute names of what the function calls, such as `append` for `rows.append(row)`."""
        calls = self.function.calls
        return {call.func.attr for call in calls if type(call) is ast.Call and type(call.func) is ast.Attribute}

    def trusted(self, node: Site) -> str:
        """A node's qualified name. On cautious facts it is empty if the file may have replaced what it names."""
        name = self.qualified(node)
        if not self.trusts_annotations and isinstance(node, ast.Attribute) and type(self.meaning(node.value)) is Result:
            return ""  # Only an annotation may say which class the object is of.
        return "" if name and self.is_cautious and self.file.may_have_patched(name) else name

    @lazy
    def places(self) -> Places:
        from pyflow.analysis.scopes.places import Places

        return Places(self.function, self.file.names)

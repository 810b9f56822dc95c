"""The semantic facts of one file, and of one function in it. Each is imported and worked out on first use."""

from __future__ import annotations

import ast
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from typing import TYPE_CHECKING

from pyflow.analysis.declared import Declarations, Declared
from pyflow.analysis.names import Names
from pyflow.analysis.summaries import Summaries
from pyflow.conventions.testing import is_test_file
from pyflow.frontend.text import Text
from pyflow.ir.blocks import Block, View
from pyflow.ir.events import Event, Site
from pyflow.ir.function import Function, Program
from pyflow.known.stdlib import FRAME_INSPECTORS
from pyflow.lazy import lazy
from pyflow.syntax.statements import names_in

if TYPE_CHECKING:
    from pyflow.analysis.chains import Chains
    from pyflow.analysis.effects import Effects
    from pyflow.analysis.operations import Uses
    from pyflow.analysis.queries import Queries
    from pyflow.analysis.values import Types
    from pyflow.conventions.aliases import Aliases
    from pyflow.conventions.changes import Changes
    from pyflow.conventions.summaries import Callees, Resolver
    from pyflow.graph.dominators import Dominators
    from pyflow.graph.loops import NaturalLoop

_EQUALS_SIGN = r"=\s*$"


class FileContext:
    def __init__(
        self,
        program: Program,
        text: Text,
        resolver: Resolver | None = None,
        declarations: Declarations | None = None,
        path: str = "module.py",
    ) -> None:
        self.program = program
        self.text = text
        self.names = Names(program)
        self.declared = Declared(declarations or Declarations(), self.names, path)
        self.summaries = Summaries(self.names, self.declared)
        self._resolver = resolver
        self._path = path
        self._mentioned: dict[str, bool] = {}

    @lazy
    def is_test(self) -> bool:
        return is_test_file(self._path, self.program)

    @lazy
    def callees(self) -> Callees:
        from pyflow.conventions.summaries import Callees

        return Callees(self.names, self.summaries, self._resolver)

    @lazy
    def aliases(self) -> Aliases:
        from pyflow.conventions.aliases import Aliases

        return Aliases(self.names)

    @lazy
    def changes(self) -> Changes:
        from pyflow.conventions.changes import Changes

        return Changes(self.names, self.aliases, self.declared)

    def mentions(self, name: str) -> bool:
        """As a name of anything, or as a string that could be one."""
        if name not in self._mentioned:
            self._mentioned[name] = self._search_for(name)
        return self._mentioned[name]

    def _search_for(self, name: str) -> bool:
        # Python normalises names, so a line that is not ASCII may spell it in another way.
        lines = [number for number, line in enumerate(self.text.lines, 1) if name in line or not line.isascii()]
        pending: list[object] = [self.program.module.site] if lines else []
        for node in pending:
            if isinstance(node, str) and node.partition(".")[0] == name:
                return True
            if isinstance(node, list):
                pending += node
            elif isinstance(node, ast.AST) and _may_span_any(node, lines):
                pending += (value for _, value in ast.iter_fields(node))
        return False


def _may_span_any(node: ast.AST, lines: list[int]) -> bool:
    if not isinstance(node, ast.stmt):
        return True
    first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
    return bisect_left(lines, first) < bisect_right(lines, node.end_lineno or first)


class Context:
    """A safe fix must hold in a context that `is_cautious`.

    That keeps every questioned edge, and trusts no builtin that the file may have replaced.
    """

    def __init__(self, function: Function, file: FileContext, *, is_cautious: bool = False) -> None:
        self.function = function
        self.file = file
        self.is_cautious = is_cautious

    @lazy
    def view(self) -> View:
        return self.function.view() if self.is_cautious else self.file.summaries.possible(self.function)

    @lazy
    def runs_throughout(self) -> bool:
        """True if it takes no graph search to see that every statement can run."""
        function = self.function
        return not function.has_dead_code and not (function.questions and self.file.summaries.stops(function))

    @lazy
    def dominators(self) -> Dominators[Block]:
        from pyflow.graph.dominators import Dominators

        return Dominators(self.view)

    @lazy
    def natural_loops(self) -> dict[Block, NaturalLoop[Block]]:
        from pyflow.graph.loops import structured_loops

        return structured_loops(self.view, (loop.header for loop in self.function.loops))

    @lazy
    def repeating(self) -> set[Block]:
        return {block for loop in self.natural_loops.values() for block in loop.body}

    @lazy
    def events_at(self) -> dict[Site, list[Event]]:
        events: dict[Site, list[Event]] = defaultdict(list)
        for event in self.function.events():
            events[event.site].append(event)
        return dict(events)

    @lazy
    def block_of(self) -> dict[Event, Block]:
        """For each reachable event, in the order of the graph."""
        return {event: block for block in self.view.order for event in block.events}

    @lazy
    def rank(self) -> dict[Event, int]:
        return {event: index for index, event in enumerate(self.block_of)}

    @lazy
    def chains(self) -> Chains:
        from pyflow.analysis.chains import Chains

        return Chains(self.function, self.view)

    @lazy
    def uses(self) -> Uses:
        from pyflow.analysis.operations import Uses

        return Uses(self.function, self.file.names)

    @lazy
    def types(self) -> Types:
        from pyflow.analysis.values import Types

        return Types(
            self.function, self.file.names, self.chains, self.uses, self.events_at, is_cautious=self.is_cautious
        )

    @lazy
    def effects(self) -> Effects:
        from pyflow.analysis.effects import Effects

        return Effects(self.function, self.file.names, self.chains, self.uses, self.types, self.events_at)

    @lazy
    def advanced(self) -> set[str]:
        from pyflow.conventions.iterators import advanced

        return advanced(self)

    @lazy
    def reads_own_frame(self) -> bool:
        from pyflow.analysis.frames import reads_own_frame

        return reads_own_frame(self.function, self.file.names) or (self.is_cautious and self._may_show_locals)

    @lazy
    def queries(self) -> Queries:
        from pyflow.analysis.queries import Queries

        return Queries(self.function, self.file.names, self.file.text.content)

    @property
    def _may_show_locals(self) -> bool:
        """Whether a query or the file's own code may see a local, although nothing says that one does."""
        is_inspected = any(name in self.file.text.content and self.file.mentions(name) for name in FRAME_INSPECTORS)
        return is_inspected or self.queries.has_unknown_text or bool(self.queries.named)

    def always_precedes(self, first: Event, second: Event) -> bool:
        """For reachable events."""
        is_earlier = self.rank[first] < self.rank[second]
        return is_earlier and self.dominators.dominates(self.block_of[first], self.block_of[second])

    def qualified(self, node: Site) -> str:
        return self.file.names.qualified(self.function, node)

    def is_in_self_documenting_field(self, node: ast.AST) -> bool:
        """Whether its text is printed, as in `f"{x=}"`. The tree shows that only as text that ends in `=`."""
        field = node
        for ancestor in self.uses.ancestors(node):
            if type(ancestor).__name__ == "Interpolation":  # A template keeps the text of every field.
                return True
            if isinstance(ancestor, ast.JoinedStr) and (index := ancestor.values.index(field)):  # type: ignore[arg-type]
                before = ancestor.values[index - 1]
                shown = str(before.value) if isinstance(before, ast.Constant) else ""
                spelt = (name.id for name in names_in(getattr(field, "value", field)))
                if re.search(_EQUALS_SIGN, shown) and (not shown.isascii() or all(name in shown for name in spelt)):
                    return True
            field = ancestor
        return False

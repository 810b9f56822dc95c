"""Adding up what an expression took: the edges of its calls, and a bound for what a profile does not time."""

from __future__ import annotations

import ast
import builtins
import sys
from collections import Counter
from enum import Enum, auto

from pyflow.definitions.expressions import thing_at
from pyflow.definitions.things import Routine
from pyflow.facts import Facts
from pyflow.ir.events import Site
from pyflow.profiles.frames import Frame, frames_in, has_own_frame
from pyflow.profiles.layout import label_of, layout_of
from pyflow.profiles.shares import Measure
from pyflow.profiles.timings import CONSTRUCTORS, Edge
from pyflow.syntax.nodes import walk
from pyflow.syntax.statements import COMPREHENSIONS

_OPERATIONS = (ast.BinOp, ast.Compare, ast.AugAssign, ast.Slice, ast.Starred, ast.FormattedValue)
_MODULES_OF_TYPES = ("array", "collections", "datetime", "functools", "itertools", "operator")
"""The parts of the standard library whose native types are named like functions."""


class _Untimed(Enum):
    """Why a node has no edge."""

    FREE = auto()
    NOT_RUN = auto()
    OPERATOR = auto()
    """Its time is the function's own, or that of a special method."""
    HIDDEN_CALL = auto()
    """It calls a native type such as `set`, or an alias. Its time is the function's own, or any unexplained edge's."""


def measure(site: Site, facts: Facts) -> Measure | None:
    frames = frames_in(facts)
    if not isinstance(site, ast.AST) or site not in frames:
        return None
    root: ast.AST = site
    if isinstance(getattr(root, "ctx", None), ast.Store):
        root = facts.tree.parent(root)
    frame = frames[site]
    parts = [part for part in walk(root) if frames.get(part) is frame]
    uses = Counter(edge for part in parts for edge in frame.edges_of.get(part, ()))
    untimed = {part: _why_untimed(part, frame, facts) for part in parts if part not in frame.edges_of}
    reasons = set(untimed.values())
    if untimed.get(root) is _Untimed.NOT_RUN or (_Untimed.NOT_RUN in reasons and not uses):
        return None
    if not uses and reasons == {_Untimed.FREE}:
        return None

    in_callees = sum(edge.share for edge in uses)
    bound = _bound(reasons, frame)
    is_shared = any(count < frame.sharers[edge] or not edge.is_exact for edge, count in uses.items())
    if any(_is_ambiguous(part, facts) for part in parts):
        bound = frame.timing.total
    # The other cells of a script share its module's edges.
    is_upper_bound = bound is not None or is_shared or facts.file.program.is_a_cell
    # In a recursion, one edge's time includes another's.
    share = min(in_callees + (bound or 0), frame.timing.total)
    calls, enclosing = _calls(parts, frame)
    return Measure(share, calls, is_upper_bound, min(in_callees, share), enclosing)


def _bound(reasons: set[_Untimed], frame: Frame) -> float | None:
    """The most that the parts with no edge can have taken, if they do any work."""
    if _Untimed.HIDDEN_CALL in reasons:
        return frame.timing.own + sum(edge.share for edge in frame.unexplained)
    if _Untimed.OPERATOR in reasons:
        return frame.timing.own + sum(edge.share for edge in frame.unexplained if _may_be_an_operator(edge))
    return None


def _calls(parts: list[ast.AST], frame: Frame) -> tuple[int, str]:
    """The calls of the outermost callee, or else those of the frame, with its name."""
    for part in parts:
        # A generator counts as called for each of its items.
        if part in frame.edges_of and not isinstance(part, ast.GeneratorExp):
            return max(edge.calls for edge in frame.edges_of[part]), ""
    return frame.timing.calls, frame.timing.name


def _may_be_an_operator(edge: Edge) -> bool:
    names = () if edge.name in CONSTRUCTORS else (edge.name, *edge.wraps)
    return any(name.startswith("__") and name.endswith("__") and name not in CONSTRUCTORS for name in names)


def _is_ambiguous(node: ast.AST, facts: Facts) -> bool:
    label = label_of(node) if isinstance(node, COMPREHENSIONS) and has_own_frame(node, facts) else None
    return label is not None and layout_of(facts.file).is_ambiguous(label)


def _why_untimed(node: ast.AST, frame: Frame, facts: Facts) -> _Untimed:
    if isinstance(node, ast.Call):
        return _Untimed.HIDDEN_CALL if _may_be_hidden(node, frame, facts) else _Untimed.NOT_RUN
    if isinstance(node, COMPREHENSIONS):
        was_timed = has_own_frame(node, facts) and not _is_ambiguous(node, facts)
        return _Untimed.NOT_RUN if was_timed else _Untimed.HIDDEN_CALL
    if isinstance(node, ast.UnaryOp):
        is_free = isinstance(node.op, ast.Not) or isinstance(node.operand, ast.Constant)
        return _Untimed.FREE if is_free else _Untimed.OPERATOR
    return _Untimed.OPERATOR if isinstance(node, _OPERATIONS) else _Untimed.FREE


def _may_be_hidden(call: ast.Call, frame: Frame, facts: Facts) -> bool:
    """Whether a call can have run without leaving an edge under its name."""
    assert facts.file.timings is not None
    thing = thing_at(call.func, facts)
    if isinstance(thing, Routine):
        return False
    if not facts.file.timings.has_builtins:
        return True
    qualified = facts.qualified(call.func)
    package, name = qualified.partition(".")[0], qualified.rpartition(".")[2]
    if qualified == f"builtins.{name}":
        return isinstance(getattr(builtins, name, None), type)
    if package in sys.stdlib_module_names:
        return package in _MODULES_OF_TYPES or name[:1].isupper()
    if not qualified and isinstance(call.func, ast.Attribute):
        # A method would have an edge, but the attribute may hold a function of another name.
        return any(not edge.is_native for edge in frame.unexplained) and not _is_a_builtin_method(call.func.attr)
    return True


def _is_a_builtin_method(name: str) -> bool:
    return any(hasattr(kind, name) for kind in (list, dict, set, str))

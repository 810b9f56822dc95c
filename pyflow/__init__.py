"""A compiler's dataflow analyses for Python source.

The names in `__all__` are the whole public library. Every submodule is private, and may change in any release.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from pyflow.api.calls import Call
    from pyflow.api.checking import check_source
    from pyflow.api.flow_graph import FlowGraph
    from pyflow.api.graph import Graph
    from pyflow.api.own_rules import Report, assert_reports, rule
    from pyflow.api.solution import Solution
    from pyflow.api.trails.records import Origin, Trail
    from pyflow.dataflow.analysis import Analysis, Direction
    from pyflow.dataflow.bits import MayAnalysis, MustAnalysis
    from pyflow.engine.findings import Finding
    from pyflow.ir.blocks import Block, Edge, Flow
    from pyflow.ir.events import Event, Kind
    from pyflow.levels import Level

__all__ = [
    "Analysis",
    "Block",
    "Call",
    "Direction",
    "Edge",
    "Event",
    "Finding",
    "Flow",
    "FlowGraph",
    "Graph",
    "Kind",
    "Level",
    "MayAnalysis",
    "MustAnalysis",
    "Origin",
    "Report",
    "Solution",
    "Trail",
    "assert_reports",
    "check_source",
    "rule",
]

_HOMES = (
    *("levels", "dataflow.analysis", "dataflow.bits", "engine.findings", "ir.blocks", "ir.events"),
    *("api.checking", "api.graph", "api.solution", "api.trails.records", "api.flow_graph", "api.own_rules"),
)

if not _typing.TYPE_CHECKING:

    def __getattr__(name):
        """Import each public name on first use, so that a check does not pay for the rest."""
        if name in __all__:
            for home in _HOMES:
                if found := vars(_importlib.import_module(f"pyflow.{home}")).get(name):
                    return globals().setdefault(name, found)
        raise AttributeError(f"module 'pyflow' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

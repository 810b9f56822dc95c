"""How much of a profiled run a piece of code took."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyflow.facts import Facts
    from pyflow.ir.events import Site
    from pyflow.profiles.shares import Measure


def measure_of(node: Site, facts: Facts) -> Measure | None:
    """The cost of an expression or a simple statement, with all its parts. An assigned name stands for its statement.

    None if there is no profile, if the profile never ran the code, or if the code does no work.
    """
    if facts.file.timings is None:
        return None
    from pyflow.profiles.work import measure

    return measure(node, facts)

"""The functions of which only FLW504 can have anything to say. The default rules build no trace for them."""

import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.graph.digraph import reach
from pyflow.heuristics.callers import resolved_calls_of
from pyflow.ir.blocks import MATCH, TRUE
from pyflow.lazy import cached
from pyflow.rules.none.exposure import exposed_sites
from pyflow.rules.none.origins import Origin, origins_in
from pyflow.rules.none.results import chance_of_none
from pyflow.rules.none.witness import hint_for_default
from pyflow.syntax.nodes import children
from pyflow.syntax.statements import is_none
from pyflow.syntax.tree import defaults_of


@cached
def has_only_unproven_uses(facts: Facts) -> bool:
    """True if each exposed `None` is a pattern's result or a default that nothing vouches for, and is in no test."""
    found = {origin for site in exposed_sites(facts) for origin in origins_in(facts).of_expression(site)}
    return all(_is_unproven(origin, facts) for origin in found) and not _may_be_in_a_test(found, facts)


def _is_unproven(origin: Origin, facts: Facts) -> bool:
    if isinstance(origin, str):
        return origin.isidentifier()  # A helper may test an attribute.
    if is_none(origin):
        function = facts.function
        defaults = defaults_of(function.site)
        parameter = next((store for store in function.parameters if defaults.get(store.site) is origin), None)
        if parameter is None or hint_for_default(parameter.variable, facts):
            return False
        return not resolved_calls_of(function, facts.file)
    return facts.qualified(getattr(origin, "func", None)).startswith("re.") or not chance_of_none(origin, facts)


def _may_be_in_a_test(found: set[Origin], facts: Facts) -> bool:
    def parts_of(origin: Origin) -> Iterator[Origin]:
        pending = [] if isinstance(origin, str) else list(children(origin))
        for part in pending:
            if isinstance(part, ast.expr):
                yield from origins_in(facts).of_expression(part)
            else:
                pending += children(part)

    tested: set[Origin] = set()
    for block in facts.function.blocks:
        for edge in block.edges:
            if edge.flow is MATCH and isinstance(edge.site, ast.pattern):
                return True
            test = edge.site.value if isinstance(edge.site, ast.Expr) else edge.site
            if edge.flow is TRUE and isinstance(test, ast.expr):
                tested |= origins_in(facts).of_expression(test)
    return not found.isdisjoint(reach(tested, parts_of))

from collections.abc import Iterator

from pyflow.analysis.variables.copies import copies_in
from pyflow.facts import Facts
from pyflow.fixes.safe.propagation import propagation, redundant_copies
from pyflow.heuristics.ignored import is_checked
from pyflow.rules.base import Report


def redundant_copy(facts: Facts) -> Iterator[Report]:
    """One local is copied to another, and the first could serve wherever the copy is read.

    A second name can help a reader, so the rule is off by default.

        def greet(name: str) -> str:
            person = name  # expect: FLW404
            return "Hello, " + person

    It stays silent if the source changes, is unbound or is hidden by a comprehension before the copy's last use; if a
    closure reads the copy or sets either name; and on a copy with an annotation, which may be a cast.

    The fix deletes the copy and renames its uses. It is unsafe if the copy may be all that keeps an object alive once
    the source is rebound, or if the store lets go of an object.
    """
    copies = [copy for copy in copies_in(facts.function) if is_checked(copy.store.variable, facts)]
    if not copies or facts.reads_own_frame:
        return
    safe = redundant_copies(copies, facts.cautious)
    for copy, uses in redundant_copies(copies, facts).items():
        name, source = copy.store.variable.name, copy.source.variable.name
        message = f"`{name}` is only a copy of `{source}`, which can serve in its place"
        fixes = propagation(copy, uses, facts.cautious) if safe.get(copy) == uses else []
        yield Report(copy.store.site, message, [(use.site, "read here") for use in uses], fixes)

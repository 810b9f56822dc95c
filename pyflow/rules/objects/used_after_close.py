import ast
from collections.abc import Iterator
from functools import partial

from pyflow.facts import Facts
from pyflow.heuristics.guards import is_expected
from pyflow.ir.events import Binder, contains
from pyflow.models.resources import PIPE
from pyflow.paths.steps import Act
from pyflow.paths.typestate import Tracked, late_uses
from pyflow.paths.witness import within_budget
from pyflow.rules.base import Report
from pyflow.rules.objects.tracked import is_written, resources_in
from pyflow.rules.wording import start_only


def used_after_close(facts: Facts) -> Iterator[Report]:
    """A file, socket or connection is read or written after every path has closed it.

        def load(path):
            with open(path) as sheet:
                header = sheet.readline()
            return header, sheet.read()  # expect: FLW602

    It is followed through copies, attributes, and helpers that open or close it. A file that is opened for reading is
    also reported where its `with` returns it, or a lazy reader of it.

    The setting `resources` declares a project's own.

    It stays silent on other context managers, SQLite's among them, which does not close; on `.name`, `.closed` and a
    second `close()`; and under a handler for the error.
    """
    with within_budget(facts):
        resources = resources_in(facts)
        for late in late_uses(resources, facts):
            tracked, use, close = late.tracked, late.use.site, late.end.site
            if late.is_always_late and not is_expected(use, facts, ValueError, OSError):
                is_named_by_the_use = tracked.resource is not PIPE and not tracked.resource.is_declared
                name = late.use.text if is_named_by_the_use else tracked.name
                closer = "the `with` on line" if isinstance(close, ast.With) else "line"
                message = f"The {tracked.resource.noun} `{name}` is used after {closer} {close.lineno} has closed it"
                yield Report(use, message, [(start_only(close), "closed by this")], route=partial(late.route, facts))
        for tracked in {tracked.site: tracked for tracked in resources}.values():
            yield from _returned_from_its_with(tracked, facts)


def _returned_from_its_with(file: Tracked, facts: Facts) -> Iterator[Report]:
    """A file that is written, or a temporary one, may be returned just for its name."""
    store = file.store
    if store is None or store.binder is not Binder.WITH or len(store.variable.stores) > 1:
        return
    for site in dict.fromkeys(file.sites_of(Act.RETURN)):
        is_plain = facts.qualified(getattr(file.site, "func", None)) == "builtins.open" and not is_written(file, facts)
        if is_plain and getattr(site, "id", "") == file.name and contains(store.statement, site):
            line = store.statement.lineno
            message = f"The file `{file.name}` is closed by the `with` on line {line} before the caller can read it"
            yield Report(site, message, [(start_only(store.statement), "closed by this")])

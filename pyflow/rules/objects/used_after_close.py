import ast
from collections.abc import Iterator
from functools import partial

from pyflow.facts import Facts
from pyflow.heuristics.guards import is_expected
from pyflow.ir.events import Binder, contains
from pyflow.models.resources import FILE, PIPE, SESSION
from pyflow.paths.steps import Act
from pyflow.paths.typestate import Tracked, late_uses
from pyflow.paths.witness import within_budget
from pyflow.rules.base import Report
from pyflow.rules.objects.tracked import is_written, resources_in
from pyflow.rules.objects.wrappers import steps_through_wrappers
from pyflow.rules.wording import start_only


def used_after_close(facts: Facts) -> Iterator[Report]:
    """A file, socket or connection is read or written after every path has closed it.

        def load(path):
            with open(path) as sheet:
                header = sheet.readline()
            return header, sheet.read()  # expect: FLW602

    It is followed through copies, attributes, and helpers that open or close it. Using a lazy wrapper of it, such as a
    generator expression, `map`, `islice`, or a reader or writer from `csv`, is using the file. A file that is opened
    for reading is also reported where its `with` returns it, and any file where a wrapper of it is returned.

    The setting `resources` declares a project's own.

    It stays silent on other context managers, SQLite's among them, which does not close; on `.name`, `.closed` and a
    second `close()`; and under a handler for the error.
    """
    with within_budget(facts):
        resources = [_with_its_wrappers(own, facts) for own in resources_in(facts) if own.resource is not SESSION]
        for late in late_uses(resources, facts):
            tracked, use, close = late.tracked, late.use.site, late.end.site
            if late.is_always_late and not is_expected(use, facts, ValueError, OSError):
                is_named_by_the_use = tracked.resource is not PIPE and not tracked.resource.is_declared
                subject = f"`{late.use.text if is_named_by_the_use else tracked.name}` is used"
                if late.use.value is None and is_named_by_the_use:
                    subject = f"`{tracked.name}` is used through `{late.use.text}`"
                closer = "the `with` on line" if isinstance(close, ast.With) else "line"
                message = f"The {tracked.resource.noun} {subject} after {closer} {close.lineno} has closed it"
                yield Report(use, message, [(start_only(close), "closed by this")], route=partial(late.route, facts))
        for tracked in {tracked.site: tracked for tracked in resources}.values():
            yield from _returned_from_its_with(tracked, facts)


def _with_its_wrappers(tracked: Tracked, facts: Facts) -> Tracked:
    if tracked.resource is not FILE or not tracked.sites_of(Act.CLOSE):
        return tracked
    steps = [*tracked.steps, *steps_through_wrappers(tracked, facts)]
    return tracked._replace(steps=sorted(steps, key=lambda step: step.time))


def _returned_from_its_with(file: Tracked, facts: Facts) -> Iterator[Report]:
    store = file.store
    if store is None or store.binder is not Binder.WITH or len(store.variable.stores) > 1:
        return
    returns = [step for step in file.steps if step.act is Act.RETURN]
    sites = [step.site for step in returns if step.value is None]
    if returns and _is_only_good_for_reading(file, facts):
        sites += (step.site for step in returns if step.text == file.name and contains(store.statement, step.site))
    for site in dict.fromkeys(sites):
        line = store.statement.lineno
        message = f"The file `{file.name}` is closed by the `with` on line {line} before the caller can read it"
        yield Report(site, message, [(start_only(store.statement), "closed by this")])


def _is_only_good_for_reading(file: Tracked, facts: Facts) -> bool:
    """A file that is written, or a temporary one, may be returned for its name, and an archive for its index."""
    opener = facts.qualified(getattr(file.site, "func", None))
    is_a_stream = file.resource is FILE and opener.endswith(".open") and opener not in ("tarfile.open", "wave.open")
    return is_a_stream and not is_written(file, facts)

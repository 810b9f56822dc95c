import ast
from collections.abc import Iterator
from functools import partial

from pyflow.analysis.typestate import Action, Automaton
from pyflow.conventions.guards import is_expected
from pyflow.conventions.paths.verdicts import Budget
from pyflow.conventions.resources import opened_in
from pyflow.facts import Facts
from pyflow.ir.events import Event
from pyflow.rules.base import Report
from pyflow.rules.wording import start_only

_RESOURCE = Automaton(
    ("other", "open", "closed"),
    {
        Action.MADE: {"*": "open"},
        Action.REBOUND: {"*": "other"},
        Action.CLOSED: {"open": "closed"},
        Action.USED: {"closed": None},
    },
)


def used_after_close(facts: Facts) -> Iterator[Report]:
    """A file, socket or connection is read or written after every path has closed it.

        def load(path):
            with open(path) as sheet:
                header = sheet.readline()
            return header, sheet.read()  # expect: FLW602

    The setting `resources` declares a project's own.

    It stays silent on other context managers, SQLite's among them, which does not close; on `.name`, `.closed` and a
    second `close()`; and under a handler for the error.
    """
    budget = Budget(facts)
    for name, resource, actions, _ in opened_in(facts):
        uses = [
            step
            for step, action in actions.items()
            if action is Action.USED and isinstance(step, Event) and step in facts.block_of
        ]
        verdicts = budget.verdicts(_RESOURCE.tracking(actions, uses, "closed"), []) if uses else None
        for site in dict.fromkeys(use.site for use in uses) if verdicts else ():
            copies = [use for use in uses if use.site is site]
            if verdicts and all(map(verdicts.is_certain, copies)) and not is_expected(site, facts, ValueError, OSError):
                cause = verdicts.possible.cause(copies[0], blames_branches=False)
                if cause is not None and cause.site is not None:
                    closer = "the `with` on line" if isinstance(cause.site, ast.With) else "line"
                    message = f"The {resource.noun} `{name}` is used after {closer} {cause.site.lineno} has closed it"
                    route = partial(verdicts.possible.route_to, copies[0])
                    yield Report(site, message, [(start_only(cause.site), "closed by this")], route=route)

from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.binding.unbound import Certainty
from pyflow.rules.binding.verdicts import reports


def possibly_unbound(facts: Facts) -> Iterator[Report]:
    """A likely path reaches a read with no assignment.

    The report is at the variable's first such read, and says which path it is.

        def forecast(service, log):
            try:
                reply = service.request()
            except TimeoutError:
                log.warning("the service timed out")
            return reply.body  # expect: FLW302 error

    It is an `error` where a handler catches the failure and goes on, as here, or where the read is itself a test for
    `None` or for truth. On any other path it is a `warning`.

    An empty collection is such a path if the loop's count is read afterwards; if the loop goes over an argument, and
    its last value is returned or used at once; or if a later loop reads its target:

        def count_lines(lines):
            for number, _ in enumerate(lines, 1):
                pass
            return number  # expect: FLW302 warning

    If the loop keeps the value under a similar name, the report says that the read uses the last iteration's value.

    So is the way into a handler or a `finally` from a call in the `try` that was to bind the name. A closure or
    function is reported if it reads an outer name that may be unbound when it runs: one that is bound on one branch,
    or by an `except … as`. A global that is bound under a test, or by an optional import, counts only if the module's
    own code comes to the read.

    A path that cannot happen gets no report:

        def build(project, timed, clock):
            if timed:
                started = clock.now()
            project.compile()
            if timed:
                return clock.now() - started

    That covers:

    - the same test taken both ways, also negated or inside `and` and `or`, and comparisons that imply each other;
    - two tests on one value under two names: a copy, an attribute, an item, a property or a helper that tests it;
    - a flag or sentinel that is set together with the variable;
    - a call that never returns, or that raises for these arguments, in this module or another;
    - branches that cover a `bool`, an enum or a `Literal`;
    - skipping a loop that is known to run, and a test that a loop's first or last count decides;
    - a read that `except NameError` guards, and going on past an earlier read.

    A path that can happen, but that an author usually knows will not, is FLW303.
    """
    yield from reports(facts, Certainty.LIKELY)

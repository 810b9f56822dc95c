from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.binding.unbound import Certainty
from pyflow.rules.binding.verdicts import reports


def unbound_local(facts: Facts) -> Iterator[Report]:
    """A variable is read or deleted where no assignment reaches, so the line fails whenever it runs.

        def ping(host, log):
            try:
                return host.ping()
            except OSError as error:
                log.debug("no answer: %s", error)
            raise RuntimeError("host is down") from error  # expect: FLW301

    It is always an `error`.

    Any assignment makes a name local to the whole function, and `except E as e` unbinds `e` when its handler ends.
    It also reports a closure that is called before an outer name is bound, and a name that is used at run time but
    only imported under `TYPE_CHECKING`.

    It stays silent on a path that cannot happen, as FLW302 does, and on a read that `except NameError` guards. In a
    module or class body it skips builtins, names that a function declares `global`, and names that a star import or
    the module could supply. A name that nothing binds at all is left to flake8's F821.
    """
    yield from reports(facts, Certainty.CERTAIN)

import ast
from collections.abc import Iterator

from pyflow.analysis.variables.dead_stores import dead_sites_in
from pyflow.facts import Facts
from pyflow.heuristics.ignored import is_checked
from pyflow.ir.events import STORE, Binder
from pyflow.rules.base import Report
from pyflow.rules.stores.purposes import overwriters, releases

_OVERWRITING = (Binder.ASSIGNMENT, Binder.WALRUS, Binder.WITH)


def overwritten_argument(facts: Facts) -> Iterator[Report]:
    """A parameter is replaced before anything reads it, so the caller's value is lost.

    It is off by default, since an interface often dictates parameters that one implementation has no use for.

        def connect(host, timeout):
            timeout = 30  # expect: FLW104
            return dial(host, timeout)

    It stays silent on `*args` and `**kwargs`, on a name that is reused as a `for`, `except` or unpacking target, and
    where FLW101 does.
    """
    arguments = getattr(facts.function.site, "args", None)
    for parameter in facts.function.parameters:
        assert isinstance(arguments, ast.arguments)
        if parameter.site in (arguments.vararg, arguments.kwarg) or not is_checked(parameter.variable, facts):
            continue
        if parameter.site not in dead_sites_in(facts) or facts.reads_own_frame:
            continue
        later = overwriters(parameter, facts)
        stores = [s for s in later if s.kind is STORE and s.binder in _OVERWRITING and not releases(s, facts)]
        if stores:
            message = f"Argument `{parameter.variable.name}` is overwritten before it is read"
            yield Report(stores[0].site, message, [(parameter.site, "passed in here")])

from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.stores.dead_store import report_dead_stores


def dead_default(facts: Facts) -> Iterator[Report]:
    """A placeholder is assigned that no path reads.

    The placeholders are `None`, `0`, `-1`, `""`, `False`, `True` and empty containers. Many people write one out of
    habit, so the rule is off by default. It does no harm, but it hides a branch that forgets to assign:

        def descriptor(source):
            number = -1  # expect: FLW105
            if source.is_socket:
                number = source.socket.fileno()
            else:
                number = source.file.fileno()
            return number

    The exemptions and the fix are those of FLW101.
    """
    yield from report_dead_stores(facts, placeholders=True)

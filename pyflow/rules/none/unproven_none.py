from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.none.evidence import possible_reports


def unproven_none(facts: Facts) -> Iterator[Report]:
    """A value may be `None` at a use that then fails, though nothing in the code says that it will be.

        def title_of(book=None):
            return book.title  # expect: FLW504 warning

    It is always a `warning`, and takes what FLW502 has no witness for:

    - a regular expression that may not match, unless it matches the empty text;
    - a default of `None` that no call in the file leaves out;
    - a callee's `None` that no caller tests for;
    - an `= None` that stays when a loop has no items, or when an optional import fails.

    Values are followed as for FLW501, and it stays silent where FLW502 does for any other reason.
    """
    yield from possible_reports(facts, is_witnessed=False)

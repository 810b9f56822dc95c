"""The engine reports this rule, since only it knows what the others found."""

from pyflow.levels import Level
from pyflow.rules.base import Rule

unused_noqa = Rule(
    "FLW004",
    "unused-noqa",
    page="""A `noqa` comment names a rule that has nothing to report on its line, or in its file if it covers the file.

Delete the code from the comment, so that it cannot hide a later finding.

    def area(width):
        size = width * 2  # noqa: FLW101  # expect: FLW004
        return size

It stays silent on a bare `noqa`, which may be there for another tool; on a code that is not selected, or a prefix with
such a code under it; and in a file that could not be checked in full. A comment that hides a finding
below the chosen `level` is in use.

It is always a note.""",
    is_default=False,
    is_faded=True,
    level=Level.NOTE,
)

"""Adding the `noqa` comments that hide some findings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import AnyStr

from pyflow.engine.findings import Finding
from pyflow.engine.noqa import Noqa
from pyflow.fixes.edits.splices import Splice, spliced
from pyflow.frontend.text import Text


def can_mark(finding: Finding) -> bool:
    return not finding.code.startswith("FLW0") and not finding.path.endswith((".ipynb", ".pyc"))


def with_noqa(source: AnyStr, findings: Iterable[Finding]) -> AnyStr:
    """The source with the findings hidden. A comment goes on the last of the lines that a backslash or string joins."""
    text = Text.of(source)
    noqa = Noqa(text)
    codes: dict[range, set[str]] = defaultdict(set)
    for finding in findings:
        codes[noqa.lines_joined_to(finding.line)].add(finding.code)
    splices = (_splice(lines, ", ".join(sorted(wanted)), noqa, text) for lines, wanted in codes.items())
    return spliced(source, text, sorted(filter(None, splices)))


def _splice(lines: range, codes: str, noqa: Noqa, text: Text) -> Splice | None:
    """The edit that adds the codes to these lines, or None if a string there holds what flake8 takes for a `noqa`.

    flake8 reads only one `noqa` on a line. So one that is there is extended, and spaced as flake8 needs.
    """
    start, last = text.line_starts[lines[-1] - 1], text.lines[lines[-1] - 1]
    if (existing := next(iter(noqa.comments_for(lines[0])), None)) is None:
        return Splice(end := start + len(last.rstrip(" \t\r\n")), end, f"  # noqa: {codes}")
    comments = text.comments_within(start, start + len(last))
    if not comments or existing.start() < start + last.rindex(comments[0]):
        return None
    head = text.content[existing.start() : existing.start("codes")]
    head = head if head.lower().rstrip() == "# noqa:" else "# noqa: "
    return Splice(existing.start(), existing.start("codes"), f"{head}{codes}, ")

"""Making a user's text harmless to a terminal, and to the CI services that take commands from a job's log."""

from __future__ import annotations

import re

_LOG_COMMAND = r"(?<=#)#(?=(?:vso|teamcity)?\[)"


def printable(text: str) -> str:
    """Spell out line breaks, terminal escapes and other characters that do not show as themselves."""
    if not text.isprintable():
        text = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return without_log_commands(text, r"\x23")


def without_log_commands(text: str, spelling: str) -> str:
    """`##[error]` counts anywhere in a line, so its second `#` gets another spelling."""
    return re.sub(_LOG_COMMAND, lambda _: spelling, text) if "##" in text else text


def printable_line(text: str) -> str:
    """For a line that may start with a path. GitHub obeys one that starts with `::`."""
    return printable(f"./{text}" if text.lstrip().startswith("::") else text)

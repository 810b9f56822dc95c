"""Recognising, in a line that does not parse, the syntax of a Python newer than the one that is running."""

import re
import sys

_MAX_LINE = 1_000
_NAME = r"[^\W\d]\w*"
_OPEN_FIELD = r"""(?i:\b(?:fr?|rf))(['"])(?:(?!\1).)*\{(?:(?!\1)[^{}])*"""
_SYNTAX = (
    (15, "a lazy import", r"^\s*lazy\s+(import|from)\s"),
    (15, "unpacking in a comprehension", r"[(\[{]\s*\*\*?\s*[\w.]+(\(.*\)|\[.*\])?\s+(async\s+)?for\s"),
    (14, "a template string", r"""(?<![\w'"\\%])(?i:tr?|rt)(['"]).*\1"""),
    (14, "`except` with no brackets", r"^\s*except\*?\s+[\w.]+(\s*,\s*([\w.]+\.\w+|[A-Z]\w*))+\s*:"),
    (13, "a default for a type parameter", rf"^\s*(type|class|(async\s+)?def)\s+{_NAME}\s*\[[^\]]*="),
    (12, "a type parameter", rf"^\s*(class|(async\s+)?def)\s+{_NAME}\s*\["),
    (12, "a `type` statement", rf"^\s*type\s+{_NAME}\s*[\[=]"),
    (12, "an f-string that reuses its quotes", rf"{_OPEN_FIELD}\1.*\1.*\}}.*\1"),
    (12, "an f-string with a field over several lines", rf"{_OPEN_FIELD}$"),
)
"""For each piece of syntax: the minor version that brought it, its name, and a pattern for it."""


def advice_on(line: str, complaint: str) -> str:
    """Sentences to add to the parser's complaint about a line, or nothing if the line seems merely wrong."""
    found = [(minor, name) for minor, name, pattern in _SYNTAX if re.search(pattern, line[:_MAX_LINE].rstrip())]
    if complaint.startswith("f-string expression part cannot include"):
        found.append((12, "an f-string with a backslash or a comment in a field"))
    if not found or found[0][0] <= sys.version_info.minor:
        return ""
    minor, name = found[0]
    return (
        f". This looks like {name}, which needs Python 3.{minor}. Install pyflow under Python 3.{minor} or newer, "
        f"or give its pre-commit hook `language_version: python3.{minor}`"
    )

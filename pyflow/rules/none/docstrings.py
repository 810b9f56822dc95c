"""What a function's docstring says of a parameter."""

import ast
import re

_OPTIONAL = re.compile(r"(?i:(?<!not )\b(?:optional|omitted|left out|if not (?:given|provided|specified)))|\bNone\b")


def calls_it_optional(function: ast.FunctionDef | ast.AsyncFunctionDef, parameter: str) -> bool:
    """True if the parameter's entry, in the Sphinx, Google or NumPy style, allows it to be left out or `None`."""
    heading = re.compile(rf"\s*(?:[:@](?:param|type|arg|keyword)\s+(?:[^:]*\s)?|[-*]\s+)?`*{parameter}`*\s*(?:[:(]|--)")
    entry_indent = None
    for line in filter(str.strip, (ast.get_docstring(function) or "").splitlines()):
        indent = len(line) - len(line.lstrip())
        if heading.match(line):
            entry_indent = indent
        elif entry_indent is not None and indent <= entry_indent:
            entry_indent = None
        if entry_indent is not None and _OPTIONAL.search(line):
            return True
    return False

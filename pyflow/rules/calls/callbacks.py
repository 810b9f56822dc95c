"""Functions that the project does not call by name, so that other code decides their signature.

The text alone tells. A name that ends an expression is a value there, and is not called.
"""

import re

from pyflow.analysis.file import File
from pyflow.definitions.usage import usage_in
from pyflow.frontend.scanning import STRING
from pyflow.lazy import cached

_ENDS_A_VALUE = r"[ \t]*(?:[,)\]}#;\n]|\Z|(?<=[ \t])(?:if|else|or|for)\b)"
_MENTION = re.compile(rf"{STRING}|#.*|(?P<mention>\.\w++\(|\.?\w++(?={_ENDS_A_VALUE}))|\w++(?!['\"])")


def mentions_in(source: str) -> set[str]:
    """How code uses names: `save` and `.save` are values, and `.save(` is a call of an attribute."""
    return {match["mention"] for match in _MENTION.finditer(source) if match["mention"]}


def is_dispatched_to(method: str, file: File) -> bool:
    """True for a private method that its file never calls. Most likely `getattr` finds it."""
    return method.startswith("_") and f".{method}(" not in _mentions_in_file(file)


def is_passed_as_a_value(name: str, file: File, *, is_a_method: bool) -> bool:
    """True if this file or another of the project may pass on a function of this name."""
    mentions = _mentions_in_file(file)
    if f".{name}" in mentions or (name in mentions and not is_a_method):
        return True
    word = re.escape(name)
    # The pattern starts with the word, which makes the search fast.
    endings = [rf"(?<=\.{word}){_ENDS_A_VALUE}"]
    if not is_a_method:  # A bare name counts only the second time, as the first is its import.
        endings.append(rf"(?<!\w{word}){_ENDS_A_VALUE}(?s:.*?){word}(?<!\w{word}){_ENDS_A_VALUE}")
    return usage_in(file).may_be_elsewhere(f"{word}(?:{'|'.join(endings)})")


@cached
def _mentions_in_file(file: File) -> set[str]:
    return mentions_in(file.text.searchable)

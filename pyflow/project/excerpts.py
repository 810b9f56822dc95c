"""A pre-check that answers most questions about another module from the text of one function, with no full parse."""

import re
from collections.abc import Collection

from pyflow.conventions.bodies import may_have
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text, UnreadableError
from pyflow.known.summary import OF_THE_PROJECT

_DEFINITION = re.compile(r"(?m)^([ \t]*)(?:async[ \t]+)?(def|class)[ \t]+(\w+)")


class Excerpts:
    """The functions and classes at the top of a module, and their methods."""

    def __init__(self, content: str) -> None:
        self._content = content
        self._found: dict[tuple[str, ...], list[re.Match[str]]] = {}
        self._possible: dict[tuple[str, ...], Collection[str]] = {}
        outer: re.Match[str] | None = None
        for match in _DEFINITION.finditer(content):
            if not match[1]:
                outer = match
                self._found.setdefault((match[3],), []).append(match)
            elif outer and outer[2] == "class":
                self._found.setdefault((outer[3], match[3]), []).append(match)

    def rules_out(self, field: str, attributes: list[str]) -> bool:
        """True if the name has one definition, which surely leaves that field of its summary unset."""
        key = tuple(attributes)
        if len(matches := self._found.get(key, [])) != 1 or len(self._found[key[:1]]) != 1:
            return False
        if matches[0][2] == "class":
            return field != "is_class"
        if key not in self._possible:
            self._possible[key] = self._fields_of(matches[0])
        return field not in self._possible[key]

    def _fields_of(self, match: re.Match[str]) -> Collection[str]:
        """The definition ends at the next line that is indented no further. If that is inside a string, it fails."""
        end = re.compile(rf"(?m)^[ \t]{{0,{len(match[1])}}}[^\s#)\]]").search(self._content, match.end())
        source = "if 1:\n" * bool(match[1]) + self._content[match.start() : end.start() if end else None]
        try:
            program = lower(Text(source).parse())
        except UnreadableError:
            return OF_THE_PROJECT
        fields = [field for field in OF_THE_PROJECT if all(may_have(field, f) for f in program.module.children)]
        program.dismantle()
        return fields

"""The little that is kept of each imported module: enough to follow a name, and to settle most questions unparsed."""

import re
from collections.abc import Collection

from pyflow.analysis.names import Binding, Names
from pyflow.conventions.bodies import may_have
from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text, UnreadableError
from pyflow.known.summary import OF_THE_PROJECT
from pyflow.lazy import lazy

_STAR = re.compile(r"import[\s\\]*\*")
_BINDING = re.compile(
    r"(?m)\bimport[ \t]+(?:\([^)]*|(?:.*\\\n)*.*)|^[ \t]*(?:async )?(?:def|class) +\w+"
    r"|^[ \t]*[\w, ]+(?::.*)?=(?: *\w+ *=)*"
)
_DEFINITION = re.compile(r"(?m)^([ \t]*)(?:async[ \t]+)?(def|class)[ \t]+(\w+)")


class Outline:
    def __init__(self, content: str) -> None:
        self._content = content
        self._possible: dict[tuple[str, ...], Collection[str]] = {}

    @lazy
    def _found(self) -> dict[tuple[str, ...], list[re.Match[str]]]:
        """The functions and classes at the top, and their methods."""
        found: dict[tuple[str, ...], list[re.Match[str]]] = {}
        outer: re.Match[str] | None = None
        for match in _DEFINITION.finditer(self._content):
            if not match[1]:
                outer = match
                found.setdefault((match[3],), []).append(match)
            elif outer and outer[2] == "class":
                found.setdefault((outer[3], match[3]), []).append(match)
        return found

    def source_of(self, name: str) -> str | None:
        """The dotted name that the module imports it from. Empty if it defines it, and None if it does not bind it."""
        if (name,) in self._found:
            return ""
        return self._bindings[0].get(name) if name in self._may_bind else None

    @lazy
    def _may_bind(self) -> set[str]:
        return set(re.findall(r"\w+", " ".join(_BINDING.findall(self._content))))

    @property
    def stars(self) -> list[str]:
        """The modules of its star imports."""
        return self._bindings[1] if _STAR.search(self._content) else []

    @lazy
    def _bindings(self) -> tuple[dict[str, str], list[str]]:
        """Each name at the top, with what it is imported from if it only is. Then the modules of the star imports."""
        try:
            program = lower(Text(self._content).parse())
        except (UnreadableError, OverLimitError):
            return {}, []
        names, module = Names(program), program.module
        meanings = {variable.name: set(names.definitions(Binding(module, variable))) for variable in module.locals}
        bound = {name: getattr(found.pop(), "name", "") if len(found) == 1 else "" for name, found in meanings.items()}
        program.dismantle()
        return bound, program.star_imports

    def rules_out(self, field: str, attributes: list[str]) -> bool:
        """True if the name has one definition, which surely leaves that field of its summary unset."""
        key = tuple(attributes)
        if len(key) > 1 and [match[2] for match in self._found.get(key[:1], [])] == ["def"]:
            return True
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

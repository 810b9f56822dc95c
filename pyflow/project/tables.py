"""The tables of one run. One parse of a module serves both its table and its own check, whichever comes first."""

from __future__ import annotations

import ast
from collections.abc import Container
from typing import TYPE_CHECKING, Any, Literal

from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.lazy import cached
from pyflow.project.recent import Recent
from pyflow.syntax.tables import Table
from pyflow.syntax.tables.reading import table_of

if TYPE_CHECKING:
    from pyflow.project.resolver import Archive

_MAX_CHARACTERS_WITH_TABLES = 40_000_000
_MAX_CHARACTERS_PARSED_AHEAD = 1_000_000


class Tables:
    """Keeps tables by content, so an editor's text or a fixed one never gets the table of the file on disk."""

    def __init__(self, archive: Archive | None) -> None:
        self._archive = archive
        self._tables: Recent[Table | Literal["broken"]] = Recent(_MAX_CHARACTERS_WITH_TABLES)
        self._archived: set[str] = set()
        self.waiting: Container[str] = ()
        """The absolute paths that this process has yet to check."""
        self.parsed_ahead: dict[str, tuple[str, ast.Module]] = {}
        """The content and the tree of each waiting file that a look-up has parsed. Checking it next frees the tree."""

    def parse_for_check(self, path: str, text: Text) -> ast.Module:
        """Parse a file for its check, or take the tree that a look-up has made. Raises as `Text.parse` does."""
        content, tree = self.parsed_ahead.pop(path, (None, None))
        if tree is None or content != text.content:
            tree = text.parse()
        if self._tables.get(digest_of(text)) is None:
            self._tables.add(digest_of(text), table_of(tree, text.searchable), len(text.content))
        return tree

    def at_hand(self, text: Text) -> Table | None:
        """A text's table, if that has been made already."""
        table = self._tables.get(digest_of(text))
        return table if isinstance(table, Table) else None

    def of(self, path: str, text: Text) -> Table | None:
        """A module's table, or None if the module does not parse."""
        table = self._tables.get(digest_of(text))
        if table is None:
            table = self._recalled(path, text) or self._made(path, text)
            self._tables.add(digest_of(text), table, len(text.content))
        if not isinstance(table, Table):
            return None
        if self._archive is not None and path not in self._archived:
            self._archived.add(path)
            self._archive.remember(_key(path), (digest_of(text), table), {})
        return table

    def _recalled(self, path: str, text: Text) -> Table | None:
        found: Any = self._archive.recall(_key(path)) if self._archive is not None else None
        if found is None:
            return None
        (digest, fields), _ = found
        if digest != digest_of(text):
            return None
        self._archived.add(path)
        return Table.from_json(fields)

    def _made(self, path: str, text: Text) -> Table | Literal["broken"]:
        try:
            tree = text.parse()
        except (UnreadableError, OverLimitError):
            return "broken"
        held = sum(len(content) for content, _ in self.parsed_ahead.values())
        if path in self.waiting and held + len(text.content) <= _MAX_CHARACTERS_PARSED_AHEAD:
            self.parsed_ahead[path] = text.content, tree
        return table_of(tree, text.searchable)


def _key(path: str) -> str:
    return f"table\0{path}"


@cached
def digest_of(text: Text) -> str:
    import hashlib

    return hashlib.sha256(text.content.encode(errors="surrogatepass")).hexdigest()

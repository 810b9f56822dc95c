"""The text and the table of each module that a look-up reads."""

from pyflow.frontend.limits import OverLimitError
from pyflow.frontend.text import Text, UnreadableError
from pyflow.project.disk import Disk, Evidence
from pyflow.project.recent import Recent
from pyflow.project.tables import Tables
from pyflow.syntax.tables import Table

_MAX_CHARACTERS = 4_000_000
_NOT_PYTHON = "?"
"""Stands for the text of a file that cannot be read, so that it is not taken for an empty module."""


class Sources:
    def __init__(self, disk: Disk, tables: Tables) -> None:
        self.disk, self.tables = disk, tables
        self._texts: Recent[tuple[Text, Evidence]] = Recent(_MAX_CHARACTERS)

    def text_of(self, path: str) -> Text:
        text, evidence = self.peek(path)
        self.disk.rely_on(evidence)
        return text

    def peek(self, path: str) -> tuple[Text, Evidence]:
        """A module's text, and the evidence for it, which the caller may or may not rely on."""
        if known := self._texts.get(path):
            return known
        with self.disk.recording(is_private=True) as evidence:
            source = self.disk.source_of(path)
        try:
            text = Text.of(_NOT_PYTHON if source is None else source)
        except (UnreadableError, OverLimitError):
            text = Text(_NOT_PYTHON)
        self._texts.add(path, (text, evidence), len(text.content))
        return text, evidence

    def table_of(self, path: str) -> Table | None:
        """A module's table, or None if the module does not parse. Such a module gives no answers."""
        return self.tables.of(path, self.text_of(path))

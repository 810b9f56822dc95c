"""A Jupyter notebook's code cells as one module, so that a function sees what earlier cells import."""

from __future__ import annotations

import json
import re
from bisect import bisect_right
from dataclasses import dataclass, field

from pyflow.frontend.limits import MAX_NOTEBOOK_BYTES, OverLimitError
from pyflow.frontend.source.ipython import PythonCell
from pyflow.frontend.text import Text, UnreadableError

# Where the metadata may name a language. The first that is there counts.
_NOTEBOOK_LANGUAGE = ("language_info.name", "kernelspec.language")
_CELL_LANGUAGE = (
    "polyglot_notebook.kernelName",
    "dotnet_interactive.language",
    "vscode.languageId",
    "polyglot_notebook.kernelInfo.defaultKernelName",
)
_PYTHON = re.compile(r"python|pyspark|pypy|pyodide|^py\d*$", re.IGNORECASE)
"""What kernels call Python."""


@dataclass
class Notebook:
    """The Python cells of a notebook, by their number among all its cells, from 1."""

    cells: dict[int, Text] = field(default_factory=dict)
    """The text of each cell, as it was written."""
    is_in_another_language: bool = False
    """Whether it has code, and its metadata says that none of that is Python."""
    unreadable: dict[int, UnreadableError | OverLimitError] = field(default_factory=dict)
    source: str = ""
    """The readable cells as plain Python, one after another."""
    _starts: list[tuple[int, int]] = field(default_factory=list)
    _python: dict[int, PythonCell] = field(default_factory=dict)

    @property
    def cell_starts(self) -> list[int]:
        """The first line of each cell in `source`, which is the extra one that `PythonCell` puts before its code."""
        return [first - 1 for first, _ in self._starts]

    def place_of(self, line: int) -> tuple[int, int]:
        """The cell, and the line in it, for a line of `source`."""
        first, cell = self._starts[max(bisect_right(self._starts, line, key=lambda start: start[0]) - 1, 0)]
        return cell, line - first + 1

    def column_of(self, line: int, column: int) -> int:
        """The column in the cell as it was written, for a place in `source`."""
        cell, line = self.place_of(line)
        return self._python[cell].written_column(line, column)

    @classmethod
    def of(cls, data: str | bytes) -> Notebook:
        cells = _python_cells(data)
        if cells is None:
            return cls(is_in_another_language=True)
        notebook, lines = cls(cells), list[str]()
        for number, cell in notebook.cells.items():
            try:
                notebook._python[number] = python = PythonCell(cell)
            except (UnreadableError, OverLimitError) as error:
                notebook.unreadable[number] = error
            else:
                notebook._starts.append((len(lines) + 2, number))
                lines += python.lines
        notebook.source = "".join(lines)
        return notebook


def is_notebook(path: str) -> bool:
    return path.endswith(".ipynb")


def _python_cells(data: str | bytes) -> dict[int, Text] | None:
    """The Python cells by their number, or None if all the notebook's code is in other languages."""
    if len(data) > MAX_NOTEBOOK_BYTES:
        raise OverLimitError(f"is larger than {MAX_NOTEBOOK_BYTES // 1_000_000} MB")
    try:
        document = json.loads(data) if data.strip() else {"cells": []}
    except json.JSONDecodeError as error:
        raise UnreadableError(f"Cannot parse the notebook's JSON: {error.msg}", error.lineno, error.colno) from None
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"Cannot parse the notebook's JSON: {error}") from None
    if not _is_python(_language(document, _NOTEBOOK_LANGUAGE)):
        return None
    match document:
        case {"cells": list(cells)} if all(isinstance(cell, dict) for cell in cells):
            default = _language(document, _CELL_LANGUAGE)
            code = {number: cell for number, cell in enumerate(cells, 1) if cell.get("cell_type") == "code"}
            python = {
                number: _text_of(cell, number)
                for number, cell in code.items()
                if _is_python(_language(cell, _CELL_LANGUAGE) or default)
            }
            return None if code and not python else python
    raise UnreadableError("Cannot read the notebook: it has no list of cells, as format 4 does")


def _language(owner: object, paths: tuple[str, ...]) -> str:
    """The first name that a notebook's or a cell's metadata has under one of the dotted paths, or else nothing."""
    for path in paths:
        value = owner
        for key in ("metadata", *path.split(".")):
            value = value.get(key) if isinstance(value, dict) else None
        if value and isinstance(value, str):
            return value
    return ""


def _is_python(language: str) -> bool:
    return not language or _PYTHON.search(language) is not None


def _text_of(cell: dict[str, object], number: int) -> Text:
    source = cell.get("source", "")
    parts = source if isinstance(source, list) else [source]
    if not all(isinstance(part, str) for part in parts):
        raise UnreadableError(f"Cannot read the notebook: the source of cell {number} is not text")
    return Text.of("".join(map(str, parts)))

"""A Jupyter notebook's code cells as one module, so that a function sees what earlier cells import."""

from __future__ import annotations

import json
import re
from bisect import bisect_right
from dataclasses import dataclass, field

from pyflow.frontend.limits import MAX_NOTEBOOK_BYTES, OverLimitError
from pyflow.frontend.text import Text, UnreadableError

_BARE_MAGICS = "cat cd conda cp env load_ext ls matplotlib mkdir mv pip pwd rm rmdir run set_env time timeit"
_MAGIC = re.compile(
    rf"(?P<kept>\s*(?:[^=%!#]+=\s*(?=[%!]))?)(?:[%!?]|[^\s#]+\?\s*$|(?:{_BARE_MAGICS.replace(' ', '|')})\s)"
)
_CELL_MAGIC = re.compile(r"\s*%%(\w*)")
_RUN_AS_PYTHON = ("capture", "debug", "prun", "time", "timeit")
_MAX_MAGICS = 500


@dataclass
class Notebook:
    """Cells count from 1, whatever their kind."""

    cells: dict[int, Text] = field(default_factory=dict)
    """The code cells, as they were written."""
    unreadable: dict[int, UnreadableError | OverLimitError] = field(default_factory=dict)
    source: str = ""
    _starts: list[tuple[int, int]] = field(default_factory=list)

    def place_of(self, line: int) -> tuple[int, int]:
        """The cell, and the line in it, for a line of `source`."""
        first, cell = self._starts[max(bisect_right(self._starts, line, key=lambda start: start[0]) - 1, 0)]
        return cell, line - first + 1

    @classmethod
    def of(cls, data: str | bytes) -> Notebook:
        notebook, lines = cls(_code_cells(data)), list[str]()
        for number, cell in notebook.cells.items():
            try:
                python = _without_magics(cell)
            except (UnreadableError, OverLimitError) as error:
                notebook.unreadable[number] = error
            else:
                notebook._starts.append((len(lines) + 2, number))
                lines += python
        notebook.source = "".join(lines)
        return notebook


def is_notebook(path: str) -> bool:
    return path.endswith(".ipynb")


def _code_cells(data: str | bytes) -> dict[int, Text]:
    if len(data) > MAX_NOTEBOOK_BYTES:
        raise OverLimitError(f"is larger than {MAX_NOTEBOOK_BYTES // 1_000_000} MB")
    try:
        document = json.loads(data) if data.strip() else {"cells": []}
    except json.JSONDecodeError as error:
        raise UnreadableError(f"Cannot parse the notebook's JSON: {error.msg}", error.lineno, error.colno) from None
    except (ValueError, RecursionError) as error:
        raise UnreadableError(f"Cannot parse the notebook's JSON: {error}") from None
    match document:
        case {"metadata": {"language_info": {"name": str(name)}} | {"kernelspec": {"language": str(name)}}} if (
            "python" not in name.lower()
        ):
            return {}
        case {"cells": list(cells)} if all(isinstance(cell, dict) for cell in cells):
            return {n: _text_of(cell, n) for n, cell in enumerate(cells, 1) if cell.get("cell_type") == "code"}
    raise UnreadableError("Cannot read the notebook: it has no list of cells, as format 4 does")


def _text_of(cell: dict[str, object], number: int) -> Text:
    source = cell.get("source", "")
    parts = source if isinstance(source, list) else [source]
    if not all(isinstance(part, str) for part in parts):
        raise UnreadableError(f"Cannot read the notebook: the source of cell {number} is not text")
    return Text.of("".join(map(str, parts)))


def _without_magics(cell: Text) -> list[str]:
    """Only a line that Python refuses can be a magic. One may use any variable, so `locals()` takes its place."""
    # IPython allows a whole cell to be indented. An extra first line makes Python allow it too.
    is_indented = next((line for line in cell.lines if line.strip()[:1] not in "#"), "").startswith((" ", "\t"))
    lines = ["if 1:\n" if is_indented else "\n", *(line.rstrip("\r\n") + "\n" for line in cell.lines)]
    if (magic := _CELL_MAGIC.match(cell.content)) and magic[1] not in _RUN_AS_PYTHON:
        return []
    for _ in range(_MAX_MAGICS):
        try:
            Text("".join(lines)).parse()
        except UnreadableError as error:
            index = error.line - 1
            if index >= len(lines) or not (found := _MAGIC.match(lines[index])):
                raise UnreadableError(str(error), max(index, 1), error.column) from None
            last = next((i for i in range(index, len(lines)) if not lines[i].endswith("\\\n")), len(lines) - 1)
            lines[index : last + 1] = [f"{found['kept']}locals()\n", *["\n"] * (last - index)]
        else:
            return lines
    raise OverLimitError(f"has more than {_MAX_MAGICS} magics")

"""The `[tool.pyflow]` table of the nearest `pyproject.toml` that has one."""

import os
from typing import Any

from pyflow.engine.selection import DEFAULT_CODES, Selection, UsageError, suggestion

_KEYS = ("select", "extend-select", "ignore")


class Settings:
    """Gives each file its rules: those of its project, and then the caller's `overrides`."""

    def __init__(self, overrides: Selection, *, is_isolated: bool) -> None:
        self._overrides = overrides
        self._is_isolated = is_isolated
        self._by_folder: dict[str, frozenset[str]] = {}

    def codes_for(self, path: str) -> frozenset[str]:
        return self._codes_in("" if self._is_isolated else os.path.dirname(os.path.abspath(path)))

    def _codes_in(self, folder: str) -> frozenset[str]:
        if folder not in self._by_folder:
            selection = _read(os.path.join(folder, "pyproject.toml")) if folder else None
            if selection is None and (parent := os.path.dirname(folder)) != folder:
                self._by_folder[folder] = self._codes_in(parent)
            else:
                self._by_folder[folder] = self._overrides.over(selection.over() if selection else DEFAULT_CODES)
        return self._by_folder[folder]


def _read(path: str) -> Selection | None:
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError:
        return None
    if b"pyflow" not in data:  # Another tool's broken settings are not ours to refuse.
        return None
    import tomllib

    try:
        tool = tomllib.loads(data.decode("utf-8-sig")).get("tool")
        return _selection(tool["pyflow"]) if isinstance(tool, dict) and "pyflow" in tool else None
    except ValueError as error:
        raise UsageError(f"{os.path.relpath(path)}: {error}") from None


def _selection(table: Any) -> Selection:
    if not isinstance(table, dict):
        raise UsageError("`tool.pyflow` must be a table")
    for key, value in table.items():
        if key not in _KEYS:
            raise UsageError(f"`{key}` is not a setting{suggestion(key, _KEYS)}")
        if not isinstance(value, list) or not all(isinstance(selector, str) for selector in value):
            raise UsageError(f"`{key}` must be a list of strings")
    return Selection(table.get("select"), table.get("extend-select", ()), table.get("ignore", ()))

"""The `[tool.pyflow]` table of the nearest `pyproject.toml` that has one."""

import os
from typing import Any, NamedTuple

from pyflow.engine.selection import DEFAULT_CODES, Selection, UsageError, suggestion

_SELECTOR_KEYS = ("select", "extend-select", "ignore")
_KEYS = (*_SELECTOR_KEYS, "lookups")


class Options(NamedTuple):
    """All that decides one file's findings, besides its own source and the modules that it imports."""

    codes: frozenset[str] = DEFAULT_CODES
    has_lookups: bool = True


class Settings:
    """Gives each file its options: those of its project, and then the caller's."""

    def __init__(self, overrides: Selection, *, is_isolated: bool, allows_lookups: bool = True) -> None:
        self._overrides = overrides
        self._is_isolated = is_isolated
        self._allows_lookups = allows_lookups
        self._by_folder: dict[str, Options] = {}

    def options_for(self, path: str) -> Options:
        return self._options_in("" if self._is_isolated else os.path.dirname(os.path.abspath(path)))

    def _options_in(self, folder: str) -> Options:
        if folder not in self._by_folder:
            own = _read(os.path.join(folder, "pyproject.toml")) if folder else None
            if own is None and (parent := os.path.dirname(folder)) != folder:
                self._by_folder[folder] = self._options_in(parent)
            else:
                codes, has_lookups = own or Options()
                self._by_folder[folder] = Options(self._overrides.over(codes), has_lookups and self._allows_lookups)
        return self._by_folder[folder]


def _read(path: str) -> Options | None:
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
        return _options(tool["pyflow"]) if isinstance(tool, dict) and "pyflow" in tool else None
    except ValueError as error:
        raise UsageError(f"{os.path.relpath(path)}: {error}") from None


def _options(table: Any) -> Options:
    if not isinstance(table, dict):
        raise UsageError("`tool.pyflow` must be a table")
    for key, value in table.items():
        if key not in _KEYS:
            raise UsageError(f"`{key}` is not a setting{suggestion(key, _KEYS)}")
        if key not in _SELECTOR_KEYS:
            if not isinstance(value, bool):
                raise UsageError(f"`{key}` must be true or false")
        elif not isinstance(value, list) or not all(isinstance(selector, str) for selector in value):
            raise UsageError(f"`{key}` must be a list of strings")
    selection = Selection(table.get("select"), table.get("extend-select", ()), table.get("ignore", ()))
    return Options(selection.over(), table.get("lookups", True))

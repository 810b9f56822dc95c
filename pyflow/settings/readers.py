"""The keys of `[tool.pyflow]`, each with a function that checks and converts its value, or raises `ValueError`."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pyflow.analysis.calls.declared import DeclaredResource
from pyflow.levels import Level
from pyflow.settings.patterns import Patterns
from pyflow.settings.selection import Selection, UsageError, level_named, levels_by_code, suggestion

_DOTTED_NAME = r"[^\W\d]\w*(\.[^\W\d]\w*)*"


def read_table(table: Mapping[str, object], readers: Mapping[str, Callable[[object], object]]) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        if key not in readers:
            hint = suggestion(key, list(readers)) or f". The settings are {', '.join(readers)}"
            raise UsageError(f"`{key}` is not a setting{hint}")
        try:
            values[key] = readers[key](value)
        except ValueError as error:
            raise UsageError(f"`{key}`: {error}") from None
    return values


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise UsageError("it must be true or false")
    return value


def _string(value: object) -> str:
    if not isinstance(value, str) or not value or "\0" in value:
        raise UsageError("it must be a string that is not empty")
    return value


def _strings(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise UsageError("it must be a list of strings")
    return tuple(value)


def _paths(value: object) -> tuple[str, ...]:
    return tuple(map(_string, _patterns(value)))


def _selectors(value: object) -> Sequence[str]:
    return Selection(ignore=_strings(value)).ignore


def _patterns(value: object) -> tuple[str, ...]:
    Patterns.of("", patterns := _strings(value))
    return patterns


def _per_file(value: object) -> list[tuple[str, Selection]]:
    if not isinstance(value, dict):
        raise UsageError("it must be a table of patterns, each with a list of rules")
    if any(pattern.startswith("!") for pattern in _patterns(list(value))):
        raise UsageError("a pattern here cannot start with `!`")
    return [(pattern, Selection(ignore=_strings(selectors))) for pattern, selectors in value.items()]


def _level(value: object) -> Level:
    if not isinstance(value, str):
        raise UsageError('it must be "error", "warning" or "note"')
    return level_named(value)


def _levels(value: object) -> tuple[tuple[str, Level], ...]:
    if not isinstance(value, dict):
        raise UsageError('it must be a table of rules, each with a level, such as `FLW603 = "error"`')
    levels = list(Level)
    if misplaced := next((key for key in value if key in levels), None):
        raise UsageError(f'the rule comes first and then its level, as in `FLW603 = "{misplaced}"`')
    return tuple(levels_by_code(read_table(value, dict.fromkeys(value, _level))).items())


def _regex(value: object) -> re.Pattern[str]:
    try:
        return re.compile(_string(value))
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(f"it is not a regular expression: {error}") from None


def _dotted_names(value: object) -> tuple[str, ...]:
    for name in _strings(value):
        if not re.fullmatch(_DOTTED_NAME, name):
            raise UsageError(f"`{name}` is not a dotted name, such as `app.errors.abort` or `abort`")
    return _strings(value)


def _dotted_names_or_packages(value: object) -> tuple[str, ...]:
    _dotted_names([name.removesuffix(".*") for name in _strings(value)])
    return _strings(value)


def _one_or_more_names(value: object) -> tuple[str, ...]:
    if not value:
        raise UsageError("it must be a name, or a list of names that is not empty")
    return _dotted_names([value] if isinstance(value, str) else value)


def _resources(value: object) -> tuple[DeclaredResource, ...]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise UsageError("it must be a list of tables, each headed `[[tool.pyflow.resources]]`")
    tables = [read_table(item, RESOURCE_READERS) for item in value]
    if not all("open" in table and "close" in table for table in tables):
        raise UsageError("each needs both `open` and `close`")
    return tuple(DeclaredResource(table["open"], table["close"], table.get("on-error", False)) for table in tables)


RESOURCE_READERS: dict[str, Callable[[object], object]] = {
    "open": _one_or_more_names,
    "close": _one_or_more_names,
    "on-error": _switch,
}
READERS: dict[str, Callable[[object], object]] = {
    "extend": _string,
    "select": _selectors,
    "extend-select": _selectors,
    "ignore": _selectors,
    "per-file-ignores": _per_file,
    "level": _level,
    "fail-on": _level,
    "levels": _levels,
    "exclude": _patterns,
    "extend-exclude": _patterns,
    "force-exclude": _switch,
    "respect-gitignore": _switch,
    "baseline": _string,
    "src": _paths,
    "lookups": _switch,
    "infer": _switch,
    "ignored-names": _regex,
    "never-return": _dotted_names,
    "pure": _dotted_names_or_packages,
    "swallow-exceptions": _dotted_names,
    "resources": _resources,
}

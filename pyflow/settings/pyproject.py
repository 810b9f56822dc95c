"""One project's settings: the `[tool.pyflow]` table of a `pyproject.toml`."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pyflow.analysis.declared import Declarations
from pyflow.settings.patterns import Patterns
from pyflow.settings.selection import Selection, UsageError, suggestion
from pyflow.system import files

FILE_NAME = "pyproject.toml"
_DOTTED_NAME = r"[^\W\d]\w*(\.[^\W\d]\w*)*"


class Project(NamedTuple):
    selection: Selection = Selection()
    per_file_ignores: Sequence[tuple[Patterns, Selection]] = ()
    excludes: Patterns | None = None
    forces_excludes: bool = False
    respects_gitignore: bool = True
    baseline: str | None = None
    has_lookups: bool = True
    declarations: Declarations = Declarations()
    infers: bool = False


def read_project(folder: str) -> Project | None:
    """None if the folder has no `pyproject.toml` with our table."""
    path = os.path.join(folder, FILE_NAME)
    if not os.path.isfile(path):
        return None
    try:
        data = files.read(path)
        if b"pyflow" not in data.replace(b"\0", b""):  # Another tool's broken settings are not ours to refuse.
            return None
        table = _parse(data).get("tool")
        return _project(table["pyflow"], folder) if isinstance(table, dict) and "pyflow" in table else None
    except (OSError, ValueError) as error:
        raise UsageError(f"{files.relative(path)}: {getattr(error, 'strerror', None) or error}") from None


def _parse(data: bytes) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise UsageError("the file must be saved as UTF-8") from None
    except RecursionError:
        raise UsageError("the file is nested too deeply") from None


def _project(table: object, folder: str) -> Project:
    if not isinstance(table, dict):
        raise UsageError("`tool.pyflow` must be a table")
    values: dict[str, Any] = {}
    for key, value in table.items():
        if key not in READERS:
            hint = suggestion(key, list(READERS)) or f". The settings are {', '.join(READERS)}"
            raise UsageError(f"`{key}` is not a setting{hint}")
        try:
            values[key] = READERS[key](value)
        except ValueError as error:
            raise UsageError(f"`{key}`: {error}") from None
    excludes = [*values.get("exclude", ()), *values.get("extend-exclude", ())]
    declarations = Declarations(*(values.get(key, ()) for key in ("never-return", "pure", "swallow-exceptions")))
    return Project(
        Selection(values.get("select"), values.get("extend-select", ()), values.get("ignore", ())),
        [(Patterns.of(folder, [pattern]), ignored) for pattern, ignored in values.get("per-file-ignores", ())],
        Patterns.of(folder, excludes) if excludes else None,
        values.get("force-exclude", False),
        values.get("respect-gitignore", True),
        os.path.normpath(os.path.join(folder, values["baseline"])) if "baseline" in values else None,
        values.get("lookups", True),
        declarations._replace(ignored_names=values.get("ignored-names")),
        values.get("infer", False),
    )


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise UsageError("it must be true or false")
    return value


def _string(value: object) -> str:
    if not isinstance(value, str) or not value:
        raise UsageError("it must be a string that is not empty")
    return value


def _strings(value: object) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise UsageError("it must be a list of strings")
    return tuple(value)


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


READERS: dict[str, Callable[[object], object]] = {
    "select": _selectors,
    "extend-select": _selectors,
    "ignore": _selectors,
    "per-file-ignores": _per_file,
    "exclude": _patterns,
    "extend-exclude": _patterns,
    "force-exclude": _switch,
    "respect-gitignore": _switch,
    "baseline": _string,
    "lookups": _switch,
    "infer": _switch,
    "ignored-names": _regex,
    "never-return": _dotted_names,
    "pure": _dotted_names_or_packages,
    "swallow-exceptions": _dotted_names,
}

"""One project's settings: the `[tool.pyflow]` table of a `pyproject.toml`, on top of those that it extends."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyflow.analysis.calls.declared import Declarations
from pyflow.levels import Level
from pyflow.settings.patterns import Patterns
from pyflow.settings.selection import Selection, UsageError
from pyflow.system import files

FILE_NAME = "pyproject.toml"


class Project(NamedTuple):
    selections: Sequence[Selection] = ()
    """In the order in which they apply."""
    per_file_ignores: Sequence[tuple[Patterns, Selection]] = ()
    excludes: Sequence[Patterns] = ()
    """In order of precedence."""
    forces_excludes: bool = False
    respects_gitignore: bool = True
    baseline: str | None = None
    has_lookups: bool = True
    declarations: Declarations = Declarations()
    infers: bool = False
    src: tuple[str, ...] = ()
    """The folders that `src_patterns` matches today."""
    src_patterns: Patterns | None = None
    extended: Sequence[str] = ()
    """The other files that the settings come from."""
    level: Level = Level.NOTE
    fail_on: Level = Level.NOTE
    levels: tuple[tuple[str, Level], ...] = ()


def read_project(folder: str) -> Project | None:
    """None if the folder has no `pyproject.toml` with our table."""
    path = os.path.join(folder, FILE_NAME)
    values = _values_in(path) if os.path.isfile(path) else None
    if values is None:
        return None
    chain = {path: values}
    while "extend" in chain[path]:
        child, path = path, _resolved(os.path.expanduser(chain[path]["extend"]), path)
        if not os.path.isfile(path):
            raise UsageError(f"{files.relative(child)}: `extend`: there is no file {files.relative(path)}")
        if any(os.path.samefile(path, earlier) for earlier in chain):
            cycle = " extends ".join(map(files.relative, [*chain, path]))
            raise UsageError(f"{files.relative(child)}: `extend` goes round in a cycle: {cycle}")
        values = _values_in(path, is_named=True)
        if values is None and os.path.basename(path) != FILE_NAME:
            raise UsageError(f"{files.relative(child)}: `extend`: {files.relative(path)} has no `[tool.pyflow]` table")
        chain[path] = values or {}
    return _project(chain)


def _values_in(path: str, *, is_named: bool = False) -> dict[str, Any] | None:
    try:
        data = files.read(path)
        # Another tool's broken settings are not ours to refuse.
        if not is_named and b"pyflow" not in data.replace(b"\0", b""):
            return None
        tools = _parse(data).get("tool")
        if not isinstance(tools, dict) or "pyflow" not in tools:
            return None
        if not isinstance(tools["pyflow"], dict):
            raise UsageError("`tool.pyflow` must be a table")
        from pyflow.settings.readers import READERS, read_table

        return read_table(tools["pyflow"], READERS)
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


def _project(chain: dict[str, dict[str, Any]]) -> Project:
    """`chain` has the values of the project's file, and then of each that it extends. The first to set a key wins."""
    origins = {key: path for path, table in reversed(chain.items()) for key in table}
    values = {key: chain[path][key] for key, path in origins.items()}
    excludes = {path: list(table.get("extend-exclude", ())) for path, table in chain.items()}
    if "exclude" in origins:
        path = origins["exclude"]
        excludes[path] = [*values["exclude"], *excludes[path]]
    names = (values.get(key, ()) for key in ("never-return", "pure", "swallow-exceptions"))
    return Project(
        [Selection(t.get("select"), t.get("extend-select", ()), t.get("ignore", ())) for t in reversed(chain.values())],
        [
            (Patterns.of(os.path.dirname(origins["per-file-ignores"]), [pattern]), ignored)
            for pattern, ignored in values.get("per-file-ignores", ())
        ],
        [Patterns.of(os.path.dirname(path), patterns) for path, patterns in excludes.items() if patterns],
        values.get("force-exclude", False),
        values.get("respect-gitignore", True),
        _resolved(values["baseline"], origins["baseline"]) if "baseline" in values else None,
        values.get("lookups", True),
        Declarations(*names)._replace(ignored_names=values.get("ignored-names"), resources=values.get("resources", ())),
        values.get("infer", False),
        tuple(folder for pattern in values.get("src", ()) for folder in _folders(pattern, origins["src"])),
        Patterns.of(os.sep, [_resolved(p, origins["src"]) for p in values["src"]]) if "src" in values else None,
        list(chain)[1:],
        level=values.get("level", Level.NOTE),
        fail_on=values.get("fail-on", Level.NOTE),
        levels=values.get("levels", ()),
    )


def _resolved(path: str, settings_file: str) -> str:
    return os.path.normpath(os.path.join(os.path.dirname(settings_file), path))


def _folders(pattern: str, settings_file: str) -> list[str]:
    from glob import glob

    found = glob(pattern, root_dir=os.path.dirname(settings_file), recursive=True)
    return sorted(filter(os.path.isdir, (_resolved(path, settings_file) for path in found)))

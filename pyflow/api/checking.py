"""Checking one module."""

from __future__ import annotations

import os
from collections.abc import Iterable

from pyflow.engine.check import Checker
from pyflow.engine.findings import Finding
from pyflow.levels import Level
from pyflow.project.resolver import Lookups
from pyflow.settings.options import Options
from pyflow.settings.selection import Selection, level_named


def check_source(
    source: str | bytes,
    filename: str | os.PathLike[str] = "<source>",
    *,
    select: Iterable[str] | None = None,
    ignore: Iterable[str] = (),
    level: Level | str = Level.NOTE,
    lookups: bool = True,
) -> list[Finding]:
    """Check the source of one module, without running it, and give the findings in source order.

    Bytes are decoded as Python would decode them. `filename` labels the findings, tells whether this is a test
    file, and says where to look for the modules that it imports. That file itself is not opened, nor any other if
    `lookups` is false, and no settings are read. `select` and `ignore` take codes, prefixes and rule names, as
    the command does, and raise `ValueError` for one that matches no rule. Findings below `level` are left out.
    Source that cannot be decoded or parsed gives an FLW001 finding.
    """
    selection = Selection(None if select is None else _selectors(select), (), _selectors(ignore))
    options = Options(selection.over(), has_lookups=lookups)
    checker = Checker(os.fspath(filename), options, Lookups(), level=level_named(level))
    return [finding.public() for finding in checker.check(source)]


def _selectors(given: Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)

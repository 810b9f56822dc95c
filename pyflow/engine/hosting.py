"""What the plugins share: a host chooses the rules, and the project's settings say how to analyse."""

from __future__ import annotations

from collections.abc import Collection

from pyflow.engine.check import Checker
from pyflow.project.resolver import Lookups
from pyflow.rules import RULES
from pyflow.settings.options import Overrides, Settings
from pyflow.settings.selection import DEFAULT_CODES

ON_IN_A_LINTER = frozenset(code for code in DEFAULT_CODES if not RULES[code].is_in_linters)


class Host:
    """For one run of a host, in which settings and other modules stay as they are."""

    def __init__(self, *, allows_lookups: bool = True, is_isolated: bool = False) -> None:
        self._settings = Settings(Overrides(is_isolated=is_isolated, allows_lookups=allows_lookups))
        self._lookups = Lookups()

    def checker_for(self, path: str, codes: Collection[str]) -> Checker:
        """Raises `UsageError` if the settings or the baseline are wrong."""
        options = self._settings.options_for(path)._replace(codes=frozenset(codes))
        return Checker(path, options, self._lookups, self._settings.known_in(path))

"""What the plugins share: a host chooses the rules, and the project's settings narrow them and say how to analyse."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from pyflow.baseline.format import Baseline
from pyflow.engine.check import Checker
from pyflow.project.resolver import Lookups
from pyflow.rules import BUILT_IN
from pyflow.settings.options import Overrides, Settings

if TYPE_CHECKING:
    from pyflow.baseline.moves import Moves

ON_IN_A_LINTER = frozenset(code for code, rule in BUILT_IN.items() if rule.is_default and not rule.is_in_linters)


class Host:
    """Makes the checkers for one run of a host, in which settings and other modules stay as they are."""

    def __init__(self, *, allows_lookups: bool = True, is_isolated: bool = False) -> None:
        self._settings = Settings(Overrides(is_isolated=is_isolated, allows_lookups=allows_lookups))
        self._lookups = Lookups()
        self._moves: dict[Baseline, Moves] = {}

    def selected_for(self, path: str) -> frozenset[str]:
        """The rules that the project's own settings run on a file. Raises `UsageError` if the settings are wrong."""
        return frozenset() if self._settings.is_excluded(path) else self._settings.options_for(path).codes

    def checker_for(self, path: str, codes: Collection[str]) -> Checker:
        """For these rules, less what the project's `ignore`, `per-file-ignores` and `level` leave out.

        Raises `UsageError` if the settings or the baseline are wrong.
        """
        checker = self.checker_for_all_of(path, frozenset(codes) - self._settings.ignored_for(path))
        return checker._replace(level=self._settings.level_for(path))

    def checker_for_all_of(self, path: str, codes: Collection[str]) -> Checker:
        """A checker for these rules at every level, whatever the project ignores. It may raise `UsageError`."""
        checker = Checker(path, self._settings.options_for(path)._replace(codes=frozenset(codes)), self._lookups)
        if (baseline := self._settings.baseline_for(path)) is None:
            return checker
        if baseline not in self._moves:
            from pyflow.baseline.moves import Moves

            self._moves[baseline] = Moves.of(baseline, self._settings, self._lookups)
        return checker._replace(known=baseline.entries_for(path), moves=self._moves[baseline])

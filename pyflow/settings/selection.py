"""Which rules run, and which levels the settings give them.

A selector is `ALL`, a code, a prefix of one, or a rule's name. `FLW`, or the letters of another package's codes,
means the default rules among them, and any other selector also turns on what is off.
 Of two that match a rule, the more specific wins, and `ignore` wins a tie.
"""

from collections.abc import Mapping, Sequence

from pyflow.levels import Level
from pyflow.rules import RULES
from pyflow.rules.base import Rule
from pyflow.rules.files.unchecked import UNCHECKED


class UsageError(ValueError):
    """A wrong argument or setting."""


class Selection:
    """The selectors from one source, such as the command line."""

    def __init__(
        self, select: Sequence[str] | None = None, extend_select: Sequence[str] = (), ignore: Sequence[str] = ()
    ) -> None:
        self.select, self.extend_select, self.ignore = select, extend_select, ignore
        for selector in (*(select or ()), *extend_select, *ignore):
            _refuse_if_unknown(selector)

    def over(self, codes: frozenset[str] | None = None) -> frozenset[str]:
        """The codes that are on, given those that were on before, or else the default ones. `select` starts afresh."""
        before = UNCHECKED if self.select is not None else default_codes() if codes is None else codes
        return frozenset(code for code, rule in RULES.items() if self._is_on(rule, code in before))

    def ignoring(self, ignored: frozenset[str]) -> frozenset[str]:
        """The codes that are ignored, given those that were before. A rule that is only not selected is not ignored."""
        if self.select is not None:
            ignored = frozenset()
        return frozenset(code for code, rule in RULES.items() if not self._is_on(rule, code not in ignored))

    def _is_on(self, rule: Rule, was_on: bool) -> bool:
        selectors = [s for s in (*(self.select or ()), *self.extend_select) if rule.is_default or s != rule.prefix]
        selected = max((_specificity(selector, rule) for selector in selectors), default=0)
        ignored = max((_specificity(selector, rule) for selector in self.ignore), default=0)
        return selected > ignored or (was_on and not ignored)


def level_named(name: object) -> Level:
    if name not in list(Level):
        hint = suggestion(str(name).lower(), list(Level)) or ". The levels are error, warning and note"
        raise UsageError(f"`{name}` is not a level{hint}")
    return Level(str(name))


def levels_by_code(levels: Mapping[str, Level]) -> dict[str, Level]:
    """Resolve a table of selectors. `ALL` and `FLW` leave out the rules that say that code went unchecked."""
    for selector in levels:
        _refuse_if_unknown(selector)
    by_code = {}
    for code, rule in RULES.items():
        if code in levels and rule.name in levels and levels[code] != levels[rule.name]:
            raise UsageError(f"`{code}` and `{rule.name}` are one rule, and have different levels")
        least = len(rule.prefix) if code in UNCHECKED else 0
        if matching := {rank: level for s, level in levels.items() if (rank := _specificity(s, rule)) > least}:
            by_code[code] = matching[max(matching)]
    return by_code


def default_codes() -> frozenset[str]:
    return frozenset(code for code, rule in RULES.items() if rule.is_default)


def rule_names() -> list[str]:
    return [name for rule in RULES.values() for name in (rule.code, rule.name)]


def suggestion(word: str, choices: Sequence[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word, choices, n=1) or get_close_matches(word.upper(), choices, n=1)
    return f". Did you mean `{close[0]}`?" if close else ""


def _refuse_if_unknown(selector: str) -> None:
    if not any(_specificity(selector, rule) for rule in RULES.values()):
        hint = "".join(f". {failure}" for failure in RULES.failures) or suggestion(selector, rule_names())
        raise UsageError(f"`{selector}` matches no rule{hint}")


def _specificity(selector: str, rule: Rule) -> int:
    """Zero if the selector does not match the rule."""
    if selector == rule.name:
        return len(rule.code)
    if selector.startswith(rule.prefix) and rule.code.startswith(selector):
        return len(selector)
    return int(selector == "ALL")

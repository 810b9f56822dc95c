"""What a rule is, and what it yields."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from importlib import import_module
from inspect import cleandoc
from typing import TYPE_CHECKING, NamedTuple

from pyflow.facts import Facts
from pyflow.ir.events import Site
from pyflow.lazy import lazy
from pyflow.levels import Level

if TYPE_CHECKING:
    from pyflow.fixes.edits.kinds import Fix
    from pyflow.fixes.edits.repairs import Repair
    from pyflow.ir.blocks import Block
    from pyflow.profiles.shares import Measure

_FAMILIES = ("files", "stores", "control", "binding", "waste", "none", "objects", "calls")
"""The folder for each first digit of a code."""


class Report(NamedTuple):
    site: Site
    message: str
    related: Sequence[tuple[Site, str]] = ()
    """The evidence: other places, each with a label."""
    fixes: Sequence[Fix] = ()
    """Each stands by itself."""
    covers: Collection[object] = ()
    """The other sites, besides its own, where it silences the rules that its rule supersedes."""
    repair: Repair | None = None
    route: Callable[[], list[Block]] | None = None
    """Works out the blocks of the path that the report rests on, for a drawing."""
    route_end: Site | None = None
    """Where that path stops, if its last block has this. None stands for the site."""
    level: Level | None = None
    """From its evidence. None stands for the level of its rule."""
    work: Site | None = None
    """Of a report of waste, the node whose work is repeated, which a profile measures. None stands for the site."""
    measure: Measure | None = None
    """What that work took. The engine fills it in."""

    def with_tidy_fixes(self, assumption: str, facts: Facts) -> Report:
        """Hold the fixes to what every fix must respect: the author's comments, decorators, and no idle code left.

        Each fix also takes `assumption` for granted.
        """
        if not self.fixes:
            return self
        from pyflow.fixes.unsafe.leftovers import without_leftovers
        from pyflow.fixes.unsafe.named_variables import removes_a_named_variable
        from pyflow.heuristics.lookups_by_name import unknown_decorator

        decorator = unknown_decorator(facts.function, facts.file)
        allowed = (fix for fix in self.fixes if not removes_a_named_variable(fix, facts))
        fixes = (without_leftovers(fix.assuming(assumption).assuming(decorator), facts) for fix in allowed)
        return self._replace(fixes=list(filter(None, fixes)))


class Fixing(NamedTuple):
    stage: int
    """A function gets the fixes of one stage in a pass, the lowest first."""
    codemod: str


class RuleError(Exception):
    """Another package's rule failed. The message names the rule and the cause."""


class Rule:
    """All that any host needs to know of a rule. `check` runs on each function that passes the `gate`.

    A rule with no gate is the engine's, and brings its page.
    """

    def __init__(
        self,
        code: str,
        name: str,
        gate: Callable[[Facts], bool] | None = None,
        fixing: Fixing | None = None,
        *,
        page: str = "",
        is_default: bool = True,
        everywhere: bool = False,
        skips_tests: bool = False,
        skips_disused: bool = False,
        level: Level = Level.WARNING,
        is_pylint_error: bool = False,
        is_faded: bool = False,
        is_in_linters: bool = False,
        supersedes: Collection[str] = (),
    ) -> None:
        self.code, self.name, self.gate, self.fixing, self._page = code, name, gate, fixing, page
        self.is_default, self.supersedes = is_default, supersedes
        """`supersedes` has the rules that it silences at the same site, and at those in a report's `covers`."""
        self.level = level
        """That of a report which names none."""
        self.is_pylint_error = is_pylint_error
        """Whether its pylint id starts with `E`. Users' configurations name the ids, so this never changes."""
        self.everywhere = everywhere
        """Whether it runs on module and class bodies too."""
        self.skips_tests = skips_tests
        """Whether it is silent in files of tests."""
        self.skips_disused = skips_disused
        """Whether it is silent in code that most likely never runs."""
        self.is_faded = is_faded
        """Whether an editor shows the code as unnecessary."""
        self.is_in_linters = is_in_linters
        """Whether flake8 and pylint have their own, so that it is off under them."""

    @lazy
    def check(self) -> Callable[[Facts], Iterable[Report]]:
        name = self.name.replace("-", "_")
        module = import_module(f"pyflow.rules.{_FAMILIES[int(self.code[3])]}.{name}")
        return getattr(module, name)  # type: ignore[no-any-return]

    @property
    def page(self) -> str:
        return self._page or cleandoc(self.check.__doc__ or "")

    @property
    def prefix(self) -> str:
        """The letters of its code."""
        return self.code[:-3]

    @property
    def is_about_waste(self) -> bool:
        return self.code.startswith("FLW4")

    @property
    def summary(self) -> str:
        return " ".join(self.page.partition("\n\n")[0].split())

    @property
    def pylint_id(self) -> str:
        """The ids of one checker must share their first two digits. FLW101 is W6711."""
        return f"{'E' if self.is_pylint_error else 'W'}67{self.code[3]}{self.code[5]}"

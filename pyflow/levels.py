"""How loudly a finding speaks."""

from enum import StrEnum, auto


class Level(StrEnum):
    """The members are in rising order."""

    NOTE = auto()
    """It is harmless, and a maintainer would take the change."""
    WARNING = auto()
    """It is probably a slip, or work that could be measured."""
    ERROR = auto()
    """The program is wrong, and the code itself shows it."""

    @property
    def rank(self) -> int:
        return list(Level).index(self)

    def reaches(self, least: "Level") -> bool:
        return self.rank >= least.rank

"""Who says that a bad path will be taken. The rules on unbound names and on `None` take their levels from it."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from pyflow.heuristics.failures import catcher_that_goes_on, handler_that_goes_on
from pyflow.ir.events import Site
from pyflow.levels import Level
from pyflow.rules.wording import start_only
from pyflow.syntax.tree import Tree


class Voucher(Enum):
    HANDLER = auto()
    """The function catches the failure, and goes on."""
    TEST = auto()
    """It tests the value itself on the way."""
    CALL = auto()
    """A call in the file sends it down the path."""
    HINT = auto()
    """A docstring, a test elsewhere, or the callee's way of failing says that the value may be missing."""
    BRANCH = auto()
    """There is only the path, which looks the same whether or not anything takes it."""


class Witness(NamedTuple):
    voucher: Voucher
    clause: str = ""
    """The end of the message, with the punctuation that joins it on."""
    related: Sequence[tuple[Site, str]] = ()

    @property
    def level(self) -> Level:
        return Level.WARNING if self.voucher in (Voucher.HINT, Voucher.BRANCH) else Level.ERROR


def handler_witness(step: Site, use: Site, tree: Tree, *, raises: bool) -> Witness | None:
    """For a path whose deciding step raises an exception that is caught, or stands in a handler."""
    if raises and (catcher := catcher_that_goes_on(step, use, tree)):
        keyword = "try" if hasattr(catcher, "handlers") else "with"
        clause = f": the `{keyword}` on line {catcher.lineno} catches that and goes on"
        return Witness(Voucher.HANDLER, clause, [(start_only(catcher), "caught here")])
    if not raises and (handler := handler_that_goes_on(step, use, tree)):
        clause = f": the code goes on after the handler on line {handler.lineno}"
        return Witness(Voucher.HANDLER, clause, [(start_only(handler), "caught here")])
    return None

"""How far a proof of a fix goes: without annotations it is safe, and on their word it is unsafe."""

from collections.abc import Callable

from pyflow.facts import Facts
from pyflow.fixes.edits.kinds import Fix

ANNOTATIONS_HOLD = "each annotated value is of exactly that type, and never `None`, an iterator or a lookalike"


def proved(prove: Callable[[Facts], list[Fix]], facts: Facts) -> list[Fix]:
    """The fixes that `prove` finds on the cautious facts, or else those that it finds if the annotations are right."""
    return prove(facts.cautious) or [fix.assuming(ANNOTATIONS_HOLD) for fix in prove(facts.annotated)]

"""The nearest spelling of a name that does not exist, for a message and a repair."""

import ast
from collections.abc import Iterable
from difflib import get_close_matches

from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair
from pyflow.fixes.edits.splices import Splice

_CLOSENESS = 0.75


def respelled(
    node: ast.Attribute | ast.alias | ast.keyword, name: str, known: Iterable[str], facts: Facts
) -> tuple[str, Repair | None]:
    """The end of a message, such as "; did you mean `items`?", and the repair. They are empty if nothing is near."""
    nearest = get_close_matches(name, sorted(set(known) - {name}), n=1, cutoff=_CLOSENESS)
    if not nearest:
        return "", None
    text = facts.file.text
    start = text.end(node) - len(name) if isinstance(node, ast.Attribute) else text.start(node)
    repair = Repair(f"Change it to `{nearest[0]}`", [Splice(start, start + len(name), nearest[0])])
    # Python normalises letters outside ASCII, so the text may spell the name in another way.
    return f"; did you mean `{nearest[0]}`?", repair if text.content.startswith(name, start) else None

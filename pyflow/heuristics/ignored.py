"""Names that say their value is not meant to be read."""

import re

from pyflow.analysis.calls.declared import Declarations
from pyflow.facts import Facts
from pyflow.ir.events import ASSIGNING, Variable

_DEFAULT = re.compile(r"_|dummy|junk|unused|ignored")


def is_ignored(name: str, declarations: Declarations) -> bool:
    """True if the name says that its value is not meant to be read, or only by a tool, as `__tracebackhide__` is."""
    is_special = name.startswith("__") and name.endswith("__")
    return is_special or (declarations.ignored_names or _DEFAULT).match(name) is not None


def may_be_private(name: str, declarations: Declarations) -> bool:
    """True for a name such as `_cache`, whose `_` may be that of a private attribute or global."""
    return declarations.ignored_names is None and name.startswith("_") and bool(name.strip("_")) and name[-2:] != "__"


def is_checked(variable: Variable, facts: Facts) -> bool:
    """True for a local with an assignment, unless it is named to be ignored or a query may read it."""
    has_store = any(store.binder in ASSIGNING for store in variable.stores)
    is_wanted = has_store and not is_ignored(variable.name, facts.file.declarations)
    return is_wanted and variable.name not in facts.queries.named

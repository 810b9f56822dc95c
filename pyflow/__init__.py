"""A compiler's dataflow analyses for Python source.

The names in `__all__` are the whole public library. Every submodule is private, and may change in any release.
"""

from collections.abc import Iterable as _Iterable

from pyflow.engine.check import Checker as _Checker
from pyflow.engine.findings import Finding
from pyflow.engine.selection import Selection as _Selection
from pyflow.engine.settings import Options as _Options
from pyflow.lookup.resolver import Lookups as _Lookups

__all__ = ["Finding", "check_source"]


def check_source(
    source: str | bytes,
    filename: str = "<source>",
    *,
    select: _Iterable[str] | None = None,
    ignore: _Iterable[str] = (),
    lookups: bool = True,
) -> list[Finding]:
    """Check the source of one module, without running it, and give the findings in source order.

    Bytes are decoded as Python would decode them. `filename` labels the findings, tells whether this is a test
    file, and says where to look for the modules that it imports. That file itself is not opened, nor any other if
    `lookups` is false, and no settings are read. `select` and `ignore` take codes, prefixes and rule names, as
    the command does, and raise `ValueError` for one that matches no rule. Source that cannot be decoded or parsed
    gives an FLW001 finding.
    """
    selection = _Selection(None if select is None else _selectors(select), (), _selectors(ignore))
    checker = _Checker(filename, _Options(selection.over(), has_lookups=lookups), _Lookups())
    return [finding.public() for finding in checker.check(source)]


def _selectors(given: _Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)

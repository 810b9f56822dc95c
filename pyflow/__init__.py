"""A compiler's dataflow analyses for Python source.

The names in `__all__` are the whole public library. Every submodule is private, and may change in any release.
"""

from collections.abc import Iterable as _Iterable

from pyflow.engine.check import check as _check
from pyflow.engine.findings import Finding
from pyflow.engine.selection import Selection as _Selection

__all__ = ["Finding", "check_source"]


def check_source(
    source: str | bytes,
    filename: str = "<source>",
    *,
    select: _Iterable[str] | None = None,
    ignore: _Iterable[str] = (),
) -> list[Finding]:
    """Check the source of one module, without running it, and give the findings in source order.

    Bytes are decoded as Python would decode them. `filename` labels the findings and tells whether this is a test
    file; no file is opened, and no settings are read. `select` and `ignore` take codes, prefixes and rule names, as
    the command does, and raise `ValueError` for one that matches no rule. Source that cannot be decoded or parsed
    gives an FLW001 finding.
    """
    selection = _Selection(None if select is None else _selectors(select), (), _selectors(ignore))
    return _check(source, filename, selection.over())


def _selectors(given: _Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)

"""A finding as the protocol has it."""

from __future__ import annotations

import tempfile
from functools import cache
from pathlib import Path

from lsprotocol import types

from pyflow.engine.findings import Reported
from pyflow.levels import Level
from pyflow.output.escaping import printable
from pyflow.output.pages import page
from pyflow.rules import RULES
from pyflow_lsp.positions import Positions

_SEVERITIES = {
    Level.ERROR: types.DiagnosticSeverity.Error,
    Level.WARNING: types.DiagnosticSeverity.Warning,
    Level.NOTE: types.DiagnosticSeverity.Information,
}


def diagnostic(finding: Reported, uri: str, positions: Positions) -> types.Diagnostic:
    link = _page_uri(finding.code)
    return types.Diagnostic(
        range=positions.range_of(finding),
        message=printable(finding.message),
        severity=_SEVERITIES[finding.level],
        code=finding.code,
        code_description=types.CodeDescription(link) if link else None,
        source="pyflow",
        tags=[types.DiagnosticTag.Unnecessary] if RULES[finding.code].is_faded else None,
        related_information=[
            types.DiagnosticRelatedInformation(types.Location(uri, positions.range_of(related)), related.message)
            for related in finding.related
        ],
    )


@cache
def _page_uri(code: str) -> str | None:
    """The manual is on no web site, so the page is written to a folder that lasts as long as the server."""
    try:
        path = Path(_folder().name, f"{code}.md")
        path.write_text(page(RULES[code]), "utf-8")
    except OSError:
        return None
    return path.as_uri()


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="pyflow-rules-", ignore_cleanup_errors=True)

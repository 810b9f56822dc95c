"""SARIF 2.1.0, which code-scanning services read."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from pyflow.engine.findings import Related, Reported, TextEdit
from pyflow.report.concise import message_with_cell
from pyflow.report.pages import page
from pyflow.report.plain_json import dumped
from pyflow.rules import RULES
from pyflow.rules.base import Rule

_ROOT = "%SRCROOT%"


def sarif(findings: Sequence[Reported]) -> Iterator[str]:
    driver = {"name": "pyflow", "version": version("pyflow-lint"), "rules": list(map(_rule, RULES.values()))}
    run = {
        "tool": {"driver": driver},
        "originalUriBaseIds": {_ROOT: {"uri": Path.cwd().as_uri().rstrip("/") + "/"}},
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": list(map(_result, findings)),
    }
    yield dumped({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})


def _rule(rule: Rule) -> dict[str, object]:
    return {
        "id": rule.code,
        "name": rule.name,
        "shortDescription": {"text": rule.summary},
        "help": {"text": rule.page, "markdown": page(rule)},
        "defaultConfiguration": {"enabled": rule.is_default, "level": _level(rule)},
    }


def _result(finding: Reported) -> dict[str, object]:
    file = {"uri": quote(os.fsencode(finding.path.replace(os.sep, "/"))), "uriBaseId": _ROOT}

    def location(place: Reported | Related) -> dict[str, object]:
        return {"physicalLocation": {"artifactLocation": file} | ({} if finding.cell else {"region": _region(place)})}

    result: dict[str, object] = {
        "ruleId": finding.code,
        "ruleIndex": list(RULES).index(finding.code),
        "level": _level(RULES[finding.code]),
        "message": _message(message_with_cell(finding)),
        "locations": [location(finding)],
    }
    if finding.related and not finding.cell:
        result["relatedLocations"] = [
            {"id": number, "message": _message(related.message), **location(related)}
            for number, related in enumerate(finding.related)
        ]
    if finding.edits:
        caveat = "" if finding.is_fixable else f". Unsafe: it assumes that {finding.fix_assumption}"
        replacements = [{"deletedRegion": _region(e), "insertedContent": {"text": e.text}} for e in finding.edits]
        changes = [{"artifactLocation": file, "replacements": replacements}]
        result["fixes"] = [{"description": _message(finding.fix_title + caveat), "artifactChanges": changes}]
    return result


def _region(place: Reported | Related | TextEdit) -> dict[str, int]:
    return {
        "startLine": place.line,
        "startColumn": place.column,
        "endLine": place.end_line,
        "endColumn": place.end_column,
    }


def _message(text: str) -> dict[str, str]:
    """`handlers[kind](0)` would be read as a link."""
    return {"text": text.replace("\\", "\\\\").replace("[", "\\[").replace("]", "\\]") if "](" in text else text}


def _level(rule: Rule) -> str:
    return "error" if rule.is_error else "warning"

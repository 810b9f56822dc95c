"""SARIF 2.1.0, which code-scanning services read."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from pyflow.engine.findings import Related, Reported, TextEdit
from pyflow.output.concise import message_with_cell
from pyflow.output.pages import page
from pyflow.output.plain_json import dumped, profile_entry
from pyflow.project.disk import upwards
from pyflow.rules import RULES
from pyflow.rules.base import Rule

_ROOT = "%SRCROOT%"


def sarif(findings: Sequence[Reported]) -> Iterator[str]:
    root = _root_of(findings)
    driver = {"name": "pyflow", "version": version("pyflow-lint"), "rules": list(map(_rule, RULES.values()))}
    run = {
        "tool": {"driver": driver},
        "originalUriBaseIds": {_ROOT: {"uri": Path(root).as_uri().rstrip("/") + "/"}},
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": [_result(finding, root) for finding in findings],
    }
    yield dumped({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})


def _root_of(findings: Sequence[Reported]) -> str:
    """The folder that URIs start from. GitHub takes that to be the top of the repository, whatever the report says."""
    here = os.getcwd()
    if repository := _repository_of(here):
        return repository
    repositories = {_repository_of(os.path.abspath(path)) for path in {finding.path for finding in findings}}
    if len(repositories) == 1 and (repository := repositories.pop()):
        return repository
    workspace = os.path.realpath(os.environ.get("GITHUB_WORKSPACE") or here)  # A checkout need not have a `.git`.
    return workspace if workspace in upwards(here) else here


def _repository_of(path: str) -> str | None:
    return next((folder for folder in upwards(path) if os.path.exists(os.path.join(folder, ".git"))), None)


def _artifact(path: str, root: str) -> dict[str, str]:
    try:
        return {"uri": quote(os.fsencode(os.path.relpath(path, root).replace(os.sep, "/"))), "uriBaseId": _ROOT}
    except ValueError:  # It is on another drive.
        return {"uri": Path(path).absolute().as_uri()}


def _rule(rule: Rule) -> dict[str, object]:
    return {
        "id": rule.code,
        "name": rule.name,
        "shortDescription": _message(rule.summary),
        "fullDescription": _message(" ".join(rule.page.partition("\n\n")[0].split())),
        "help": {"text": rule.page, "markdown": page(rule)},
        "defaultConfiguration": {"enabled": rule.is_default, "level": rule.level},
    }


def _result(finding: Reported, root: str) -> dict[str, object]:
    file = _artifact(finding.path, root)

    def location(place: Reported | Related) -> dict[str, object]:
        region = {"startLine": 1} if finding.cell else _region(place)  # A cell's lines are not the file's.
        return {"physicalLocation": {"artifactLocation": file, "region": region}}

    result: dict[str, object] = {
        "ruleId": finding.code,
        "ruleIndex": list(RULES).index(finding.code),
        "level": finding.level,
        "message": _message(message_with_cell(finding)),
        "locations": [location(finding)],
    }
    if finding.related and not finding.cell:
        result["relatedLocations"] = [
            {"id": number, "message": _message(related.message), **location(related)}
            for number, related in enumerate(finding.related)
        ]
    if finding.measure:
        result["properties"] = {"profile": profile_entry(finding.measure)}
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
    """Escape what SARIF would read as a placeholder, such as `{0}`, or as a link, such as `handlers[kind](0)`."""
    text = text.replace("{", "{{").replace("}", "}}")
    return {"text": text.replace("\\", "\\\\").replace("[", "\\[").replace("]", "\\]") if "](" in text else text}

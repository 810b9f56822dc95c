"""Each repair gives code that runs as intended. Every host shows it, and none applies it."""

import asyncio
import json
import re
import sys
from textwrap import dedent, indent
from typing import NamedTuple

import libcst as cst
import pytest
from libcst.codemod import CodemodContext
from lsprotocol import types
from pytest_lsp import make_test_lsp_client

from pyflow.engine.check import Checker
from pyflow.settings.options import Options
from pyflow_codemods import Optimize


class Case(NamedTuple):
    """`body` is that of `async def f(text, items)`. `result` is what it gives, or raises, once it is repaired."""

    code: str
    body: str
    result: object = None

    @property
    def source(self):
        return f"{PRELUDE}async def f(text, items):\n{indent(dedent(self.body).strip(), '    ')}\n"


PRELUDE = """\
import os
def double(n):
    return n * 2
async def fetch(value):
    return value
"""
CLOSURE = "kept = []\nfor i in items:\n    {}\nreturn [g({}) for g in kept]"
BASIC = [
    Case("FLW106", "print('é😀'); text.strip()\nreturn text", "a b"),
    Case("FLW107", "if items:\n    print('é😀'); ValueError(text)\nreturn text", ValueError),
    Case("FLW207", "if not items:\n    return double(1)\nprint('é😀'); double(2)", 4),
    Case("FLW601", "größen = map(abs, items)\nreturn sum(größen), max(größen, default=0)", (6, 3)),
    Case("FLW603", "é = open(os.devnull)  # 😀\n\nif items:\n    text = é.read()\nreturn text, é.closed", ("", True)),
    Case("FLW604", "for é in items:\n    items.remove(é)\nreturn items", []),
    Case("FLW605", CLOSURE.format("kept.append(lambda é: é + i)", "1"), [4, 2, 3]),
    Case("FLW606", "if 'é😀' and fetch(0):\n    return 1\nreturn 2", 2),
]
AWKWARD = [
    Case("FLW106", "(text\n    .strip()\n    .replace('a', 'b'))\nreturn text", None),
    Case("FLW106", "(\n    text.replace('a', 'b')\n)\nreturn text", " b b "),
    Case("FLW106", "if text: sorted(items)\nreturn items", [1, 2, 3]),
    Case("FLW106", "n = len(items)\nn + 1\nreturn n", 4),
    Case("FLW107", "if items:\n    (\n        KeyError(text)\n    )\nreturn text", KeyError),
    Case("FLW107", "if items:\n    return(KeyError(\n        text))\nreturn text", KeyError),
    Case("FLW107", "if items: return KeyError\nreturn text", KeyError),
    Case("FLW207", "if not items:\n    return await fetch(1)\n(await fetch(\n    2))", 2),
    Case("FLW601", "it = (\n    k for k in items  # all\n)\nreturn sum(it), sum(it)", (6, 6)),
    Case("FLW601", "it = ((k for k in items))\nreturn sum(it), sum(it)", (6, 6)),
    Case("FLW601", "first = sum(it := map(abs, items))\nreturn first, sum(it), sum(it)", (6, 6, 6)),
    Case(
        "FLW601",
        "it = zip(items, items)\nreturn [len([*it]) for _ in range(2)], [*it]",
        ([3, 3], [(3, 3), (1, 1), (2, 2)]),
    ),
    Case("FLW603", "log = open(\n    os.devnull,\n)\ntext = log.read(\n    1,\n)\nreturn text", ""),
    Case("FLW603", "log = open(os.devnull);\ntext = log.read()\nreturn text", ""),
    Case("FLW603", "log = (\n    open(os.devnull)\n)\ntext = log.read()\nreturn text", None),
    Case("FLW603", "log = open(os.devnull); text = log.read()\nreturn text", None),
    Case("FLW603", "log = open(os.devnull)\nreturn log.read() + '''a\nb'''", None),
    Case("FLW604", "d = dict.fromkeys(items)\nfor k, _ in(d.items()):\n    del d[k]\nreturn d", {}),
    Case("FLW604", "for n, k in enumerate(\n    items\n):\n    items.remove(k)\nreturn items, n", ([], 2)),
    Case("FLW604", "for n, k in enumerate(items):\n    del items[n]", None),
    *(
        Case("FLW605", CLOSURE.format(closure, arguments), [3, 1, 2])
        for closure, arguments in [
            ("kept.append(lambda: i)", ""),
            ("kept.append(lambda *args: i)", "7, 8"),
            ("kept.append(lambda **kw: i)", "k=7"),
            ("kept.append(lambda a, *args, k=2**2, **kw: i)", "7, 8"),
            ("kept.append(lambda a, *, k: i)", "7, k=8"),
            ("kept.append(lambda a, /: i)", "7"),
            ("kept.append(lambda a=(1 ): i)", "7"),
            ("kept.append(lambda a=(1, 2),: i)", "7"),
            ("kept.append(lambda a=( (1)  # (\n    ), /: i)", "7"),
            ("def g(): return i\n    kept.append(g)", ""),
            ("def g(a=1): return i\n    kept.append(g)", "7"),
            ("def g(\n        a: (int),  # )\n    ): return i\n    kept.append(g)", "7"),
        ]
    ),
    Case("FLW605", "return [g() for g in [lambda: i + k for i in items for k in (0,)]]", [3, 1, 2]),
    Case("FLW606", "return [fetch(text).strip()]", ["a b"]),
    Case("FLW606", "return [fetch(items)[0]]", [3]),
    Case("FLW606", "return [fetch(double)(2)]", [4]),
    Case("FLW606", "return [-fetch(3) ** 2]", [-9]),
    Case("FLW606", "return [f'{fetch(3)}']", ["3"]),
    Case("FLW606", "found = fetch(\n    items\n)\nreturn [found[0]]", [3]),
    Case("FLW606", "if not items:\n    return 0\nreturn fetch(5)", 5),
    Case("FLW606", "def g():\n    fetch(1)\nreturn g", None),
]
LAYOUTS = {
    "plain": lambda source: source,
    "crlf": lambda source: source.replace("\n", "\r\n"),
    "tabs": lambda source: source.replace("    ", "\t"),
}


def findings_in(source, code):
    return Checker("a.py", Options(frozenset({code, "FLW001", "FLW003"}))).check(source)


def edited(source, edits, *, first=1, encoding="utf-32-le", width=4):
    lines = [line.encode(encoding) for line in source.splitlines(keepends=True)]
    result = b"".join(lines)
    for line, column, end_line, end_column, text in reversed(edits):
        start, end = (
            sum(map(len, lines[: row - first])) + width * (offset - first)
            for row, offset in ((line, column), (end_line, end_column))
        )
        result = result[:start] + text.encode(encoding) + result[end:]
    return result.decode(encoding)


def repaired(source, code):
    (finding,) = findings_in(source, code)
    assert finding.repair_title
    return edited(source, finding.repair_edits)


def outcome(source):
    world = {}
    exec(source, world)
    try:
        world["f"](" a b ", [3, 1, 2]).send(None)
    except StopIteration as end:
        return end.value
    except Exception as error:
        return type(error)


def label(case):
    return f"{case.code} {case.body[:60]}"


@pytest.mark.parametrize("case", [case for case in BASIC + AWKWARD if case.result is not None], ids=label)
def test_a_repair_cures_the_report_and_does_what_was_meant(case):
    for layout in LAYOUTS.values():
        result = repaired(layout(case.source), case.code)
        assert findings_in(result, case.code) == []
        assert outcome(result) == case.result
        assert result == layout(repaired(case.source, case.code))


@pytest.mark.parametrize("case", [case for case in AWKWARD if case.result is None], ids=label)
def test_there_is_none_where_it_could_be_wrong(case):
    assert [(finding.code, finding.repair_title) for finding in findings_in(case.source, case.code)] == [
        (case.code, "")
    ]


def test_a_with_ends_after_the_last_use_and_keeps_comments():
    source = "def f(p):\n    log = open(p)  # why\n\n    # read\n    text = log.read()\n    return text\n"
    expected = (
        "def f(p):\n    with open(p) as log:  # why\n\n        # read\n        text = log.read()\n    return text\n"
    )
    assert repaired(source, "FLW603") == expected


@pytest.fixture
def sources(write):
    """A file for each rule, with Windows line ends."""
    found = {case.code: LAYOUTS["crlf"](case.source) for case in BASIC}
    for code, source in found.items():
        write(f"{code}.py", source)
    return found


def test_json_has_the_edits_also_from_the_cache(pyflow, sources):
    first, second = (pyflow("check", "--output-format", "json").stdout for _ in range(2))
    assert first == second
    findings = json.loads(first)
    assert [(finding["code"], finding["fix"]) for finding in findings] == [(code, None) for code in sources]
    for finding, (code, source) in zip(findings, sources.items(), strict=True):
        edits = [
            [edit[key] for key in ("line", "column", "end_line", "end_column", "text")]
            for edit in finding["repair"]["edits"]
        ]
        assert edited(source, edits) == repaired(source, code)


def test_the_full_format_shows_the_new_lines(pyflow, sources):
    shown = re.split(r"(?m)^(?=\w+: FLW\d+ )", pyflow("check", "--output-format", "full").stdout)[1:]
    shown.sort(key=lambda report: report.split()[1])  # They are grouped by level.
    for report, (code, source) in zip(shown, sorted(sources.items()), strict=True):
        new = [line for line in repaired(source, code).splitlines() if line not in source.splitlines()]
        assert re.findall(r"(?m)^ *\d+ \+ (.*)", report.partition("\nrepair: ")[2]) == new != []


def test_the_editor_offers_it_but_neither_prefers_it_nor_counts_it_as_a_fix(sources, tmp_path):
    async def actions_by_code():
        client, found = make_test_lsp_client(), {}
        await client.start_io(sys.executable, "-m", "pyflow", "server")
        try:
            await client.initialize_session(types.InitializeParams(types.ClientCapabilities()))
            for code, source in sources.items():
                uri = (tmp_path / f"{code}.py").as_uri()
                item = types.TextDocumentItem(uri, "python", 1, source)
                client.text_document_did_open(types.DidOpenTextDocumentParams(item))
                whole = types.Range(types.Position(0, 0), types.Position(100, 0))
                asked = types.CodeActionParams(types.TextDocumentIdentifier(uri), whole, types.CodeActionContext([]))
                found[code] = await asyncio.wait_for(client.text_document_code_action_async(asked), 60)
        finally:
            await client.shutdown_session()
            await client.stop()
        return found

    for code, actions in asyncio.run(actions_by_code()).items():
        (action,) = (action for action in actions if not action.title.startswith("Suppress"))
        assert re.fullmatch(rf"{code}: .+ \(changes behaviour\)", action.title)
        assert (action.kind, bool(action.is_preferred)) == (types.CodeActionKind.QuickFix, False)
        (changes,) = action.edit.changes.values()
        edits = [
            (e.range.start.line, e.range.start.character, e.range.end.line, e.range.end.character, e.new_text)
            for e in changes
        ]
        assert edited(sources[code], edits, first=0, encoding="utf-16-le", width=2) == repaired(sources[code], code)


def test_neither_the_command_nor_a_codemod_applies_one(pyflow, sources, tmp_path):
    done = pyflow("fix", "--unsafe-fixes")
    assert re.findall(r": (FLW\d+) ", done.stdout) == list(sources)
    for code, source in sources.items():
        assert (tmp_path / f"{code}.py").read_bytes() == source.encode()
        assert Optimize(CodemodContext(), unsafe_fixes=True).transform_module(cst.parse_module(source)).code == source

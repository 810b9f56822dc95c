"""The real server over stdio, driven by pytest-lsp's client and by Neovim."""

import asyncio
import json
import os
import random
import re
import shutil
import subprocess
import sys
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from lsprotocol import types

from editor import Editor
from pyflow import check_source
from pyflow_lsp.hover import description
from support import DEAD_STORE, ROOT, WITHOUT_DEAD_STORE, cases, flake8_cases, posix, run, run_module

USER = "from helpers import die\ndef f(g):\n  try:\n    x = g()\n  except OSError:\n    die()\n  return x\n"
HELPERS = ["import sys\ndef die(): sys.exit()\n", "def die(): print()\n", "def die(:\n"]


@pytest.fixture
def session(tmp_path):
    def run_session(script, encodings=None, **options):
        async def whole():
            editor = Editor(tmp_path)
            await editor.start(encodings, **options)
            try:
                await script(editor)
                assert editor.client.messages == []
            finally:
                await editor.client.shutdown_session()
                await editor.client.stop()
            assert editor.client._server.returncode == 0

        asyncio.run(whole())

    return run_session


@pytest.mark.parametrize(("encodings", "column"), [(None, 14), (["utf-8"], 17), (["utf-32"], 13)])
def test_a_diagnostic_is_faded_linked_and_in_the_clients_units(session, encodings, column):
    async def script(editor):
        editor.type("a.py", "\f\r\ndef f(g):  # \u2028\r\n    g('é😀'); x = 1\r\n    x = 2\r\n    return x")
        (found,) = await editor.diagnostics("a.py")
        assert found.range == types.Range(types.Position(2, column), types.Position(2, column + 1))
        assert (found.code, list(found.tags)) == ("FLW101", [types.DiagnosticTag.Unnecessary])
        assert found.related_information[0].location.range.start == types.Position(3, 4)
        with open(url2pathname(urlparse(found.code_description.href).path), encoding="utf-8") as page:
            assert page.readline() == "# FLW101 dead-store\n"
        assert await editor.hover("a.py", 2, column) == "`x` is not live afterwards."

    session(script, encodings)


def test_each_kind_of_action(session):
    async def script(editor):
        source = "\ufeffdef f(g):\r\n  g('😀'); x = 1\r\n  y = g.save()"
        editor.type("untitled:Untitled-1", source)
        results = {
            action.title: editor.applied("untitled:Untitled-1", action)
            for action in await editor.actions("untitled:Untitled-1")
        }
        unsafe = "(unsafe: assumes that nothing depends on `y` to keep an object alive or to let one go)"
        assert list(results.items()) == [
            ("FLW102: Remove the statement", source.replace("; x = 1", "")),
            (f"FLW102: Keep the right side, but drop `y` {unsafe}", source.replace("y = ", "")),
            ("Suppress FLW102 on this line", source + "  # noqa: FLW102"),
            ("pyflow: Make all safe fixes", source.replace("; x = 1", "")),
        ]

    session(script)


def test_fix_all_gives_the_bytes_of_the_command(session, write, pyflow):
    write("pyproject.toml", "[tool.pyflow]\nselect = ['ALL']")
    originals = {case.name: case.read_bytes() for case in cases("rewrites")}
    paths = {name: write(name, source) for name, source in originals.items()}
    pyflow("fix")

    async def script(editor):
        for name, source in originals.items():
            editor.type(name, source.decode())
            actions = await editor.actions(name, [types.CodeActionKind.SourceFixAll])
            assert (editor.applied(name, actions[0]).encode() if actions else source) == paths[name].read_bytes()

    session(script)
    assert sum(paths[name].read_bytes() != source for name, source in originals.items()) > 15


def test_the_command_flake8_pylint_and_the_server_agree(session, write, tmp_path):
    names = [write(case.name, case.read_bytes()).name for case in flake8_cases()[::5]]
    write("pyproject.toml", "[tool.pyflow]\nignore = ['FLW102']")
    expected = sorted(run_module("pyflow", "check", cwd=tmp_path).stdout.splitlines())
    assert len(expected) > 100
    assert sorted(run_module("flake8", "--select", "FLW", *names, cwd=tmp_path).stdout.splitlines()) == expected

    jobs = "--jobs=2" if sys.version_info < (3, 15) else "--jobs=1"  # There pylint cannot start its workers.
    done = run_module("pylint", "--load-plugins=pylint_pyflow", jobs, "--output-format=json", *names, cwd=tmp_path)
    ours = [message for message in json.loads(done.stdout) if message["symbol"].startswith("flow-")]
    shown = (
        "{path}:{line}:{0}: FLW{1[3]}0{1[4]} {message}".format(m["column"] + 1, m["message-id"], **m) for m in ours
    )
    assert sorted(shown) == expected

    async def script(editor):
        lines = []
        for name in names:
            editor.type(name, (tmp_path / name).read_bytes().decode())
            for found in await editor.diagnostics(name):
                start = found.range.start
                lines.append(f"{name}:{start.line + 1}:{start.character + 1}: {found.code} {found.message}")
        assert sorted(lines) == expected

    session(script, ["utf-32"])


def test_hover_shows_the_definitions_that_reach(session):
    async def script(editor):
        editor.type("a.py", "def f(g):\n  if g:\n    x = '```'\n  elif g(): x = 2\n  g(x)\n  return g")
        assert await editor.hover("a.py", 4, 4) == (
            "`x` gets its value from:\n\n```python\n3: x = '```'\n4: elif g(): x = 2\n```\n\n"
            "Some path of the graph gets here with `x` unbound.\n\n`x` is not live afterwards."
        )
        assert (await editor.hover("a.py", 4, 2)).endswith("`g` is live afterwards.")
        assert await editor.hover("a.py", 5, 3) is await editor.hover("a.py", 99, 99) is None

    session(script)


def hover_in(body):
    """On the name after the `$`."""
    source = "def f(y):\n" + "".join(f"  {line}\n" for line in body.split("\n"))
    before = source[: source.index("$")].split("\n")
    return description(source.replace("$", ""), len(before), len(before[-1]) + 1)


@pytest.mark.parametrize("later", ["($x for _ in y)", "lambda: lambda: $x"])
def test_hover_on_code_that_runs_later_shows_the_later_stores_too(later):
    listing = "This may run later. `x` can get its value from:\n\n```python\n{}\n```".format
    assert hover_in(f"g = {later}\nx = 1\nreturn g") == listing("3: x = 1")
    assert hover_in(f"x = 0\nx = 1\ng = {later}\nif y:\n  x = 2\nreturn g") == listing("3: x = 1\n6: x = 2")


@pytest.mark.parametrize(
    ("body", "start"),
    [
        ("x = 1\ng = sum($x for _ in y)\nx = 2", "`x` gets its value from:\n\n```python\n2: x = 1\n```"),
        ("x = 1\nclass C:\n  z = $x\nx = 2", "`x` gets its value from:\n\n```python\n2: x = 1\n```"),
        ("return ($i for i in y)", "`i` gets its value from:"),
        ("g = (($x := i) for i in y)\nx = 0\nlist(g)\nreturn x", "This may rebind `x` later"),
        ("any(($x := i) for i in y)\nreturn x", "`x` is live afterwards."),
        ("try: y()\nexcept (E) as $e: y(e)", "`e` is live afterwards."),
        ("@y\nasync def $d(): pass", "`d` is not live afterwards."),
        ("class $c: pass", "`c` is not live afterwards."),
        ("import $a.b\nreturn a", "`a` is live afterwards."),
        ("from a import a as $a", "`a` is not live afterwards."),
        ("match y:\n  case [a, *$b] as c: return b", "`b` is live afterwards."),
        ("match y:\n  case {1: a, **$a_}: pass", "`a_` is not live afterwards."),
        ("match y:\n  case str() as $s: pass", "`s` is not live afterwards."),
    ],
)
def test_hover_on_each_kind_of_name(body, start):
    assert hover_in(body).startswith(start)


@pytest.mark.parametrize("body", ["$print(y)", "from a import $a as a", "$def d(): pass", "global x\n$x = 1"])
def test_hover_has_nothing_for_what_is_not_a_local(body):
    assert hover_in(body) is None


def test_it_notices_changed_settings_and_modules_by_itself(session, write):
    async def script(editor):
        write("helpers.py", HELPERS[0])
        editor.type("a.py", USER)
        assert await editor.codes("a.py") == []
        write("helpers.py", HELPERS[1])
        assert await editor.comes_to("a.py", ["FLW302"])
        write("pyproject.toml", "[tool.pyflow]\nnever-returns = ['die']")
        assert await editor.comes_to("a.py", ["FLW001"])
        assert "Did you mean `never-return`" in (await editor.diagnostics("a.py"))[0].message
        assert await editor.actions("a.py") == []
        write("pyproject.toml", "[tool.pyflow]\nnever-return = ['die']")
        assert await editor.comes_to("a.py", [])

    session(script)


def test_it_notices_a_new_folder_that_src_matches(session, write):
    async def script(editor):
        write("pyproject.toml", "[tool.pyflow]\nsrc = ['libs/*/src']")
        editor.type("a.py", "from helpers import fetch\ndef f():\n  fetch()\n")
        assert await editor.codes("a.py") == []
        write("libs/net/src/helpers.py", "async def fetch(): pass")
        assert await editor.comes_to("a.py", ["FLW606"])

    session(script)


def test_it_notices_that_an_extended_file_is_mended(session, write):
    async def script(editor):
        write("pyproject.toml", "[tool.pyflow]\nextend = 'shared/base.toml'")
        editor.type("a.py", DEAD_STORE)
        assert await editor.codes("a.py") == ["FLW001"]
        write("shared/base.toml", "[tool.pyflow]")
        assert await editor.comes_to("a.py", ["FLW101"])

    session(script)


def test_it_notices_a_new_top_of_the_project(session, write):
    async def script(editor):
        editor.type("test/unit/a.py", "def f(xs): return [x / sum(xs) for x in xs]")
        assert await editor.codes("test/unit/a.py") == ["FLW401"]
        write("setup.cfg", "")
        assert await editor.comes_to("test/unit/a.py", [])

    session(script)


def test_the_end_of_a_selection_is_not_part_of_it(session):
    async def script(editor):
        async def lines_with_actions(start, end):
            selection = types.Range(types.Position(*start), types.Position(*end))
            actions = await editor.actions("a.py", ["quickfix"], selection)
            return {action.diagnostics[0].range.start.line for action in actions}

        editor.type("a.py", "def f():\n  x = 1\n  y = 2\n")
        assert await lines_with_actions((0, 0), (1, 0)) == set()
        assert await lines_with_actions((1, 0), (2, 0)) == {1}
        assert await lines_with_actions((1, 0), (2, 3)) == {1, 2}
        assert await lines_with_actions((2, 0), (2, 0)) == {2}

    session(script)


@pytest.mark.parametrize("formats", [["plaintext"], ["plaintext", "markdown"]])
def test_hover_is_plain_text_for_a_client_that_prefers_that(session, formats):
    async def script(editor):
        editor.type("a.py", "def f():\n  x = '`a`'\n  return x")
        params = types.HoverParams(types.TextDocumentIdentifier(editor.uri("a.py")), types.Position(2, 9))
        hover = await editor.client.text_document_hover_async(params)
        text = "x gets its value from:\n\n2: x = '`a`'\n\nx is not live afterwards."
        assert hover.contents == types.MarkupContent(types.MarkupKind.PlainText, text)

    session(script, hover_formats=formats)


def test_it_takes_the_clients_process_id(session):
    async def script(editor):
        editor.type("a.py", DEAD_STORE)
        assert await editor.codes("a.py") == ["FLW101"]

    session(script, flags=["--stdio", f"--clientProcessId={os.getpid()}"])


@posix
def test_it_ends_with_the_clients_process_though_its_input_stays_open():
    with subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as client:
        command = [sys.executable, "-m", "pyflow", "server", "--clientProcessId", str(client.pid)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
            request = b'{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}'
            server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(request), request))
            server.stdin.flush()
            assert server.stdout.readline().startswith(b"Content-")
            client.communicate()
            assert server.wait(60) != 0


def test_stale_work_is_dropped(session):
    async def script(editor):
        published = []
        editor.client.diagnostics = type(
            "Log", (dict,), {"__setitem__": lambda _, uri, found: published.append(found)}
        )()
        for count in range(1, 31):
            editor.type("a.py", DEAD_STORE * count)
        await editor.actions("a.py", ["refactor"])
        assert len(published) < 10 and len(published[-1]) == 30

    session(script)


@pytest.mark.parametrize("is_helper_open", [False, True])
def test_after_random_edits_the_results_equal_a_fresh_checks(session, write, tmp_path, is_helper_open):
    chance, seen = random.Random(7), set()
    pieces = ["", "  x = 2\n  x = 1\n", "  g(x)\n", "  die()\n", "(", "😀", "\f", "\r\n", "  return\n", "# noqa"]

    async def script(editor):
        source = USER
        write("helpers.py", HELPERS[0])
        for _ in range(60):
            if editor.texts and chance.random() < 0.4:
                helper = chance.choice(HELPERS)
                if is_helper_open:
                    editor.type("helpers.py", helper)
                else:
                    write("helpers.py", helper)
                    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([]))
                write("fresh/helpers.py", helper)
            else:
                lines = chance.choice([USER, source]).splitlines(keepends=True)
                lines.insert(chance.randrange(2, len(lines) + 1), chance.choice(pieces))
                editor.type("a.py", source := "".join(lines))
            fresh = [(f.code, f.line - 1, f.column - 1) for f in check_source(source, str(tmp_path / "fresh" / "a.py"))]
            found = await editor.diagnostics("a.py")
            assert [(d.code, d.range.start.line, d.range.start.character) for d in found] == fresh
            seen.update(code for code, *_ in fresh)

    write("fresh/helpers.py", HELPERS[0])
    session(script, ["utf-32"])
    assert seen >= {"FLW001", "FLW101", "FLW302"}


def test_a_store_that_is_typed_in_another_file_ends_a_report(session, write):
    async def script(editor):
        write("pyproject.toml", "")
        editor.type("basket.py", "class Basket:\n    def __init__(self):\n        print(self.voucher)\n")
        assert await editor.codes("basket.py") == ["FLW305"]
        editor.type("shop.py", "from basket import Basket\nBasket.voucher = 1\n")
        assert await editor.codes("basket.py") == []

    session(script)


def test_stubs_and_notebook_cells(session, write, tmp_path):
    async def script(editor):
        for name in ("a.pyi", "git:/a.pyi?ref"):
            editor.type(name, "class Child(Parent): ...\nclass Parent: ...\n")
            assert await editor.codes(name) == []
        cell = (tmp_path / "n.ipynb").as_uri().replace("file://", "vscode-notebook-cell:") + "#W{}sZmlsZQ%3D%3D"
        editor.type(cell.format(0), "%matplotlib inline\nprint(later)\nlater = 1\n" + DEAD_STORE)
        (found,) = await editor.diagnostics(cell.format(0))
        assert (found.code, found.range.start) == ("FLW101", types.Position(4, 4))
        assert await editor.actions(cell.format(0)) == []
        editor.type(cell.format(1), "SELECT a FROM b", "sql")
        assert await editor.codes(cell.format(1)) == []
        write("pyproject.toml", "[tool.pyflow.per-file-ignores]\n'n.ipynb' = ['FLW101']")
        editor.type(cell.format(2), DEAD_STORE)
        assert await editor.codes(cell.format(2)) == []

    session(script)


def test_each_file_is_checked_from_its_own_workspace_folder(session, write, tmp_path):
    def change(added=(), removed=()):
        folders = ([types.WorkspaceFolder((tmp_path / n).as_uri(), n) for n in names] for names in (added, removed))
        return types.DidChangeWorkspaceFoldersParams(types.WorkspaceFoldersChangeEvent(*folders))

    async def script(editor):
        editor.client.workspace_did_change_workspace_folders(change(added=["one", "two"]))
        for folder, helper in zip(("one", "two"), HELPERS, strict=False):
            write(f"{folder}/helpers.py", helper)
            editor.type(f"{folder}/scripts/a.py", USER)
            editor.type(f"{folder}/tests/unit/b.py", "def f(xs): return [x / sum(xs) for x in xs]")
            assert await editor.codes(f"{folder}/tests/unit/b.py") == []
        assert await editor.codes("one/scripts/a.py") == []
        assert await editor.codes("two/scripts/a.py") == ["FLW302"]
        editor.client.workspace_did_change_workspace_folders(change(removed=["two"]))
        assert await editor.codes("two/scripts/a.py") == []
        assert await editor.codes("two/tests/unit/b.py") == []

    session(script)


@pytest.mark.parametrize(
    ("methods", "errors", "exit_code"),
    [
        (["textDocument/hover", "initialize", "exit"], [-32002, None], 1),
        (["initialize", "shutdown", "textDocument/hover", "shutdown", "exit"], [None, None, -32600, -32600], 0),
    ],
)
def test_requests_out_of_turn_get_errors_and_the_exit_code_tells_of_shutdown(tmp_path, methods, errors, exit_code):
    place = {"textDocument": {"uri": "untitled:a"}, "position": {"line": 0, "character": 0}}
    params = {"initialize": {"capabilities": {}}, "textDocument/hover": place}
    bodies = (
        json.dumps(
            {"jsonrpc": "2.0", "method": method, "params": params.get(method)} | ({"id": n} if method != "exit" else {})
        )
        for n, method in enumerate(methods)
    )
    stdin = "".join(f"Content-Length: {len(body)}\r\n\r\n{body}" for body in bodies).encode()
    done = run_module("pyflow", "server", cwd=tmp_path, stdin=stdin)
    replies = map(json.loads, re.split(rb"(?:Content-.*\r\n)+\r\n", done.stdout)[1:])
    assert [reply.get("error", {}).get("code") for reply in replies] == errors
    assert (done.returncode, done.stderr) == (exit_code, b"")


def test_without_pygls_it_says_what_to_install(tmp_path):
    script = "import sys; sys.modules['pygls'] = None; from pyflow.cli import main; sys.exit(main(['server']))"
    done = run(sys.executable, "-c", script, cwd=tmp_path)
    assert (done.returncode, "[lsp]" in done.stderr) == (2, True)


@pytest.mark.skipif(not shutil.which("nvim"), reason="needs Neovim")
def test_neovim_with_the_manuals_set_up(write, tmp_path):
    path = write("a.py", DEAD_STORE.replace("size = 12", "'😀'; size = 12"))
    (set_up,) = re.findall(r"```lua\n(.*?)```", (ROOT / "docs" / "editors.md").read_text("utf-8"), re.DOTALL)
    write("init.lua", set_up.replace('"pyflow", "server"', f'{json.dumps(sys.executable)}, "-m", "pyflow", "server"'))
    script = """
        assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == 1 end))
        io.write(vim.diagnostic.get(0)[1].code, " ", vim.diagnostic.get(0)[1].col)
        vim.ui.select = function(items, _, choose) choose(items[1]) end
        vim.api.nvim_win_set_cursor(0, {2, 12})
        vim.lsp.buf.code_action()
        assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == 0 end))
        vim.cmd("write")
    """
    write("script.lua", script)
    homes = {f"XDG_{kind}_HOME": str(tmp_path / "home") for kind in ("CACHE", "DATA", "STATE")}
    done = run("nvim", "--headless", "-u", "init.lua", "a.py", "+luafile script.lua", "+qall!", cwd=tmp_path, env=homes)
    assert done.stdout == "FLW101 12", done.stderr
    assert path.read_text("utf-8") == WITHOUT_DEAD_STORE.replace(":\n", ":\n    '😀'\n")


def test_hover_on_a_store_lists_its_readers():
    readers = "This value may be read by:\n\n```python\n{}\n```".format
    assert hover_in("$x = 1\nif y:\n  y(x)\n  x = 2\nreturn x").endswith(readers("4: y(x)\n6: return x"))
    assert hover_in("def g():\n  return x\n$x = 1\nreturn g").endswith(readers("3: return x"))
    assert "read by" not in hover_in("$x = 1\nx = 2\nreturn x")

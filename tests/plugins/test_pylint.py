import pytest

from support import DEAD_STORE, run_module

DEFAULT = DEAD_STORE.replace("12", "None")


@pytest.fixture
def pylint(tmp_path):
    def run_pylint(*arguments, **options):
        template = "--msg-template={line}:{column} {msg_id} {symbol}"
        environment = {"PYLINTHOME": str(tmp_path / "home")}
        done = run_module(
            "pylint", "--load-plugins=pylint_pyflow", template, *arguments, cwd=tmp_path, env=environment, **options
        )
        assert done.stderr == ""
        return [line for line in done.stdout.splitlines() if " flow-" in line or " F0" in line]

    return run_pylint


def test_rules_that_are_off_stay_off_unless_enabled(pylint, write):
    write("a.py", DEAD_STORE + DEFAULT + "def f(g):\n    x = g()\n")
    assert pylint("a.py") == ["2:4 W6711 flow-dead-store"]
    assert pylint("a.py", "--disable=all", "--enable=flow-dead-default") == ["6:4 W6715 flow-dead-default"]


def test_comments_disable_and_enable(pylint, write):
    hidden = DEAD_STORE.replace("12", "12  # pylint: disable=flow-dead-store")
    in_block = DEAD_STORE.replace(":\n", ":\n    # pylint: disable=W6711\n")
    write("a.py", hidden + in_block + DEFAULT.replace("None", "None  # pylint: enable=flow-dead-default"))
    assert pylint("a.py") == ["11:4 W6715 flow-dead-default"]


def test_standard_input_and_the_projects_settings(pylint, write):
    write("a.py", "")
    write("pyproject.toml", "[tool.pyflow]\nnever-return = ['stop']")
    source = "def f(g):\n    g.stop('%s'); g()\n"
    assert pylint("--from-stdin", "a.py", stdin=source) == ["2:18 W6721 flow-unreachable-code"]


@pytest.mark.parametrize("name", ["pyflow", "w6715", "W", "all"])
def test_a_comment_enables_by_any_name_that_pylint_takes(pylint, write, name):
    write("a.py", f"# pylint: enable={name}\n{DEFAULT}")
    assert pylint("a.py") == ["3:4 W6715 flow-dead-default"]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_columns_count_utf8_bytes(pylint, write, encoding):
    write("a.py", f"# coding: {encoding}\ndef f(g):\n    g('éé'); é = 1\n    é = 2\n    return é\n".encode(encoding))
    assert pylint("a.py", "--msg-template={column}-{end_column} {symbol}") == ["15-17 flow-dead-store"]


def test_wrong_settings_are_reported_whatever_is_enabled(pylint, write):
    write("a.py", DEAD_STORE)
    write("pyproject.toml", "[tool.pyflow]\nnever-returns = []")
    assert pylint("a.py", "--disable=all", "--enable=flow-dead-store") == ["1:0 F0011 config-parse-error"]


def test_registering_again_as_some_releases_do_in_each_worker_changes_nothing(pylint, write):
    write("a.py", DEAD_STORE + DEFAULT)
    write(
        "again.py",
        "def load_configuration(linter):\n    linter.load_plugin_modules(['pylint_pyflow'], force=True)\n"
        "def register(linter): pass\n",
    )
    hook = "--init-hook=import os, sys; sys.path.append(os.getcwd())"
    flags = "--load-plugins=pylint_pyflow,again", "--disable=all", "--enable=flow-dead-store,flow-dead-default"
    assert pylint("a.py", hook, *flags) == ["2:4 W6711 flow-dead-store", "6:4 W6715 flow-dead-default"]

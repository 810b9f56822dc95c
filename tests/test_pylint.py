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
        return [line for line in done.stdout.splitlines() if " flow-" in line]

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

"""The README and the manual say what the product does."""

import re

from pyflow.rules import RULES
from support import ROOT, run_module

README = (ROOT / "README.md").read_text("utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_first_command_prints_what_the_readme_shows():
    arguments = blocks(README, "sh")[0].rpartition("/pyflow ")[2].split()
    done = run_module("pyflow", *arguments, "--no-cache", cwd=ROOT)
    assert (done.returncode, done.stdout.replace("\\", "/")) == (0, blocks(README, "text")[0])


def test_ci_runs_the_readmes_test_command():
    assert blocks(README, "sh")[1] in (ROOT / ".ci" / "run").read_text("utf-8")


def test_the_table_of_rules_is_right():
    rows = re.findall(r"^\| (FLW\d+) \| (\S+) \| (on|off) \| ?(yes)? \|", README, re.MULTILINE)
    assert rows == [(r.code, r.name, "on" if r.is_default else "off", "yes" * r.has_fix) for r in RULES.values()]


def test_every_flag_is_in_the_manual():
    flags = set(re.findall(r"--[a-z-]+", run_module("pyflow", "fix", "--help", cwd=ROOT).stdout)) - {"--help"}
    assert flags == set(re.findall(r"--[a-z][a-z-]+", (ROOT / "docs" / "command.md").read_text("utf-8")))


def test_the_library_example_runs():
    (example,) = blocks((ROOT / "docs" / "hosts.md").read_text("utf-8"), "python")
    namespace = {}
    exec(example, namespace)
    assert namespace["finding"].path == "shapes.py"

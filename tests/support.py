"""Helpers that several test files share."""

import ast
import io
import os
import random
import re
import subprocess
import sys
import tokenize
from pathlib import Path
from textwrap import dedent
from unittest import mock

import pytest

from pyflow.analysis.file import File
from pyflow.engine import fix as fixing
from pyflow.engine.check import Checker
from pyflow.facts import Facts
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text
from pyflow.ir.verify import verify
from pyflow.rules import RULES
from pyflow.settings.options import Options

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")

RULES_OF_ONE_FILE = [code for code, rule in RULES.items() if rule.gate and code != "FLW306"]
"""FLW306 reports only in a large project."""
ROOT = Path(__file__).parent.parent
ALL = frozenset(RULES) - {"FLW004"}
DEAD_STORE = "def area(width: int):\n    size = 12\n    size = width * 2\n    return size\n"
WITHOUT_DEAD_STORE = DEAD_STORE.replace("    size = 12\n", "")


def lower_verified(tree):
    program = lower(tree)
    for function in program.functions.values():
        verify(function)
    return program


def facts_of(source, name="f"):
    text = Text(dedent(source))
    program = lower_verified(text.parse())
    (function,) = (function for function in program.functions.values() if function.name == name)
    return Facts(function, File(program, text))


def node_of(facts, spelling):
    """The last expression in the function that is spelt so."""
    nodes = (node for node in ast.walk(facts.function.site) if isinstance(node, ast.expr))
    return max((node for node in nodes if ast.unparse(node) == spelling), key=lambda n: (n.lineno, n.col_offset))


def fix(source, path, codes, *, is_unsafe=False):
    return fixing.fix(source, Checker(path, Options(frozenset(codes))), is_unsafe=is_unsafe)


def believing_annotations():
    """Within it, the fixes that assume only that the annotations hold are made with the safe ones."""
    return mock.patch("pyflow.fixes.safe.proofs.ANNOTATIONS_HOLD", "")


def fixed(source, codes=ALL):
    result = fix(source, "example.py", codes)
    assert result.warnings == []
    assert [finding for finding in result.remaining if finding.code.startswith("FLW0")] == []
    return result.source


def comments(source):
    tokens = tokenize.generate_tokens(io.StringIO(source, newline=None).readline)
    return sorted(token.string for token in tokens if token.type == tokenize.COMMENT)


def cases(kind):
    def is_supported(path):
        required = re.match(r"# requires: 3\.(\d+)", path.read_text("utf-8"))
        return not required or sys.version_info >= (3, int(required[1]))

    return list(filter(is_supported, sorted((ROOT / "tests" / "cases" / kind).rglob("*.py"))))


def flake8_cases():
    """flake8 reads `noqa` itself. It skips a file with one at the top, whatever its codes, and ignores `#noqa`."""
    own_way = re.compile(r"(?im)^# flake8[:=]\s*noqa|#noqa")
    return [path for path in cases("findings") if not own_way.search(path.read_text("utf-8"))]


def run(*command, cwd, stdin=None, env=None):
    """Output is text, unless `stdin` is bytes."""
    return subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        input=stdin,
        capture_output=True,
        encoding=None if isinstance(stdin, bytes) else "utf-8",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | (env or {}),
        timeout=300,
        check=False,
    )


def run_module(module, *arguments, **options):
    return run(sys.executable, "-m", module, *arguments, **options)


def places(output):
    """`path:line:column: CODE` of each line."""
    return re.findall(r"^.+?:\d+:\d+: [A-Z]+\d+", output, re.MULTILINE)


def random_graph(seed):
    chance = random.Random(seed)
    nodes = range(chance.randint(1, 25))
    return {node: chance.choices(nodes, k=chance.randint(0, 3)) for node in nodes}

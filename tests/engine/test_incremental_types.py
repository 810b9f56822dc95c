"""An edit in one function changes what FLW702 reports in another."""

import pytest

from pyflow.engine.check import Checker
from pyflow.engine.incremental.memory import Memory

LOGGING = "import logging\nlog = logging.getLogger()\ndef f():\n    log.notice('a')\n"


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("def g(a):\n    return a, a\ndef f(a):\n    x, y = g(a)\n    return x, y\n", "a, a", "a, a, a"),
        ("def h():\n    return b'a'\ndef g():\n    return h()\ndef f():\n    return g().decode()\n", "b'a'", "'a'"),
        (LOGGING + "def g(add):\n    add('NOTICE')\n", "NOTICE", "TRACE"),
        ("ROWS = []\ndef g(m):\n    m.ROWS = m\ndef f():\n    return ROWS.size\n", "m.ROWS", "m.other"),
    ],
)
def test_the_findings_are_those_of_a_fresh_check(source, old, new):
    checker, memory = Checker("module.py"), Memory()
    versions = [source, source.replace(old, new), source]
    fresh = [checker.check(version) for version in versions]
    assert ["FLW702" in [finding.code for finding in findings] for findings in fresh] == [False, True, False]
    assert [memory.check(checker, version) for version in versions] == fresh

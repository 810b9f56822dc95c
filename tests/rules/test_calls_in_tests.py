"""The rules on objects and calls in test code, and `bytes` of an exception from another module."""

import pytest

from pyflow import check_source
from pyflow.engine.check import Checker
from pyflow.project.resolver import Lookups
from pyflow.settings.options import Options

CODES = ["FLW305", "FLW701", "FLW702"]
TEMPLATE = """\
import sys, unittest, pytest
class Box: pass
def frame(width, height): pass
{module}
{cls}
class TestBox:
    {method}
    def test_box(self):
        {body}
        print(Box().lid)
        frame()
        print("a" + 1)
"""


def codes_in(source, path="test_box.py"):
    return sorted(finding.code for finding in check_source(source, path, select=CODES, lookups=False))


@pytest.mark.parametrize(
    ("place", "mark", "runs"),
    [
        ("method", "@pytest.mark.skip('slow')", False),
        ("method", "@pytest.mark.xfail", False),
        ("method", "@unittest.expectedFailure", False),
        ("method", "@unittest.skipIf(sys.version_info >= (3,), 'not ported')", False),
        ("method", "@unittest.skipUnless(False, 'off')", False),
        ("cls", "@unittest.skip('old')", False),
        ("module", "pytestmark = pytest.mark.skip", False),
        ("module", "pytestmark = [pytest.mark.slow, pytest.mark.skipif(True, reason='')]", False),
        ("body", "self.skipTest('old')", False),
        ("method", "@unittest.skipIf(sys.platform == 'win32', 'no links')", True),
        ("method", "@pytest.mark.skipif('sys.maxsize < 9')", True),
        ("body", "if self.is_slow: self.skipTest('slow')", True),
    ],
)
def test_a_test_that_never_has_to_pass_is_left_alone(place, mark, runs):
    source = TEMPLATE.format_map(dict.fromkeys(["module", "cls", "method", "body"], "") | {place: mark})
    assert codes_in(source) == (CODES if runs else [])


@pytest.mark.parametrize("slip", ["frame(height, width)", "raise 'stop'"])
def test_a_test_may_swap_names_or_raise_anything(slip):
    source = f"def frame(width, height): pass\ndef check(width, height):\n    {slip}\n"
    assert codes_in(source, "box.py") and not codes_in(source)


@pytest.mark.parametrize(("member", "is_reported"), [("pass", True), ("__bytes__ = lambda self: b''", False)])
def test_bytes_of_an_exception_of_the_project(write, member, is_reported):
    write("pyproject.toml", "")
    write("shop/__init__.py", "")
    write("shop/errors.py", f"class Base(Exception):\n    {member}\nclass Refused(Base): pass\n")
    source = "from .errors import Refused\ntry:\n    print()\nexcept Refused as error:\n    bytes(error)\n"
    checker = Checker(str(write("shop/user.py", source)), Options(frozenset(CODES)), lookups=Lookups())
    assert bool(checker.check(source)) == is_reported


@pytest.mark.parametrize("lookups", [Lookups(), None])
def test_bytes_of_an_exception_is_judged_only_if_its_origin_is_known(write, lookups):
    source = "import gadget\ntry:\n    print()\nexcept gadget.Error as error:\n    bytes(error)\n"
    checker = Checker(str(write("user.py", source)), Options(frozenset(CODES)), lookups=lookups)
    assert bool(checker.check(source)) == (lookups is not None)

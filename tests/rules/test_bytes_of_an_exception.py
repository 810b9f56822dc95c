"""FLW702 on `bytes` of an exception whose class is in another module."""

import pytest

from pyflow.engine.check import Checker
from pyflow.project.resolver import Lookups
from pyflow.settings.options import Options

CODES = ["FLW702"]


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

import sys

import pytest

from pyflow import check_source


@pytest.mark.parametrize(
    ("minor", "source"),
    [
        (12, "type Pair = tuple[int, int]"),
        (12, "class A:\n    async def first[T](self, items: list[T]) -> T: ..."),
        (12, 'print(f"{row["name"]} left")'),
        (12, "print(f\"{'\\n'.join(rows)}\")"),
        (12, 'print(f"{\n    row\n}")'),
        (13, "class Box[T = int]: ..."),
        (14, 'page = t"<p>{name}</p>"'),
        (14, "try: ...\nexcept KeyError, os.error: ..."),
        (15, "lazy import json"),
        (15, "rows = [*page for page in pages]"),
    ],
)
def test_the_message_names_the_python_that_the_syntax_needs(minor, source):
    advice = f"Install pyflow under Python 3.{minor} or newer"
    failures = [advice in finding.message for finding in check_source(source) if finding.code == "FLW001"]
    assert failures == [True] * (sys.version_info < (3, minor))


@pytest.mark.parametrize("source", ["def f(:", "print 'don\\'t' 'x'", 'x = f"{a}" "', "x = [a for]", "type = = 1"])
def test_a_plain_mistake_gets_no_such_advice(source):
    (finding,) = check_source(source)
    assert (finding.code, "Install" in finding.message) == ("FLW001", False)

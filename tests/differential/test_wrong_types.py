"""CPython has the last word on FLW702: an operation that is reported must fail when it runs."""

import random

from pyflow import check_source

VALUES = [
    *["'a'", "b'a'", "1", "1.5", "None", "[1]", "['a']", "(1, 2)", "(1, [2], 3)", "{1}", "{'a': 1}", "range(2)"],
    *["str(flag)", "f'{flag}'.encode()", "{1: [1]}.values()", "iter([1])", "io.BytesIO()", "io.StringIO()"],
    *["re.compile('a')", "hashlib.sha1()", "os.path.splitext('a.b')", "bytearray(b'a')"],
]
OPERATIONS = [
    *[f"x {symbol} y" for symbol in ("+", "-", "*", "%", "|", "<", "in", "+=", "|=")],
    *[f"x.{method}(y)" for method in ("add", "append", "get", "join", "count", "split", "write", "update", "search")],
    *["x[y]", "x[y] = 1", "{x: y}", "a, b = x", "a, *b = x", "len(x)", "bytes(x)", "sum(x)", "x()", "[*x]"],
]


def program(chance):
    x, other_x, y = (chance.choice(VALUES) for _ in range(3))
    lines = [f"x = {x}", f"if flag: x = {chance.choice([x, other_x])}", f"y = {y}", chance.choice(OPERATIONS)]
    return "import hashlib, io, os, re\ndef f(flag):\n" + "".join(f"    {line}\n" for line in lines)


def completes(source, flag):
    world = {}
    exec(source, world)
    try:
        world["f"](flag)
    except (AttributeError, TypeError, ValueError):
        return False
    except LookupError:
        pass
    return True


def test_no_reported_operation_completes():
    sources = [program(random.Random(seed)) for seed in range(1000)]
    findings = {source: check_source(source, select=["FLW003", "FLW702"], lookups=False) for source in sources}
    reported = [source for source in sources if findings[source]]
    assert {finding.code for source in reported for finding in findings[source]} == {"FLW702"}
    assert len(reported) > 300
    assert [source for source in reported if completes(source, True) or completes(source, False)] == []

import sys

import pytest


def rejects(parse, table):
    with pytest.raises(KeyError):
        spare = parse("")  # expect: FLW102
        row = table["missing"]


def usage(problem):
    if problem:
        sys.exit(2)
        sys.exit(1)
    sys.exit(0)
    print("done")  # expect: FLW201


def any_better(a, b):
    is_better = False
    is_better = is_better or a < b
    is_better = is_better or a is None
    return is_better


def visit(nodes: list | tuple):
    # Narrowing lets mypyc pick the faster loop.
    if isinstance(nodes, list):
        print(*nodes)
    else:
        print(*nodes)
    if isinstance(nodes, list):  # expect: FLW205
        print(*nodes)
    else:
        print(*nodes)


def relax(mass, steps, clear_diagonal):
    for step in range(steps):
        pairs = mass[:, None] * mass[None]
        clear_diagonal(pairs)
        yield pairs / step

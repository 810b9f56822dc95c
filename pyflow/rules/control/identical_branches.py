import ast
import re
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.heuristics.switches import is_switch, is_switched_off
from pyflow.levels import Level
from pyflow.rules.base import Report
from pyflow.rules.wording import headline
from pyflow.syntax.statements import has_identical_arms

_NAMES_A_TYPE_CHECKER = re.compile(r"(?i)#.*\b(mypyc?|pyright|type.check)")


def identical_branches(facts: Facts) -> Iterator[Report]:
    """An `if` and its `else` do the same, so either the test is needless or one arm was never edited after a paste.

        def rate(parcel, tariff):
            if parcel.is_abroad:  # expect: FLW205
                return tariff.lookup(parcel.weight, "home")
            else:
                return tariff.lookup(parcel.weight, "home")

    Comments and layout make no difference, but the type of a literal does. It is always a `note`, since most such
    tests are only needless.

    It stays silent on a chain written with `elif`, on arms that only `pass` or `raise`, on deliberate switches such as
    `TYPE_CHECKING`, and on an `isinstance` test whose comment says that it is there for a type checker.
    """
    reached = {block.first_statement for block in facts.view.order}
    for node in dict.fromkeys(facts.function.forks):
        assert isinstance(node, ast.If)
        if not has_identical_arms(node) or is_switch(node.test) or all(map(_is_filler, node.body)):
            continue
        if is_switched_off(node, facts.tree) or node.body[0] not in reached:
            continue
        text = facts.file.text
        if not (text.is_elif(node) or text.is_elif(node.orelse[0]) or _is_for_a_type_checker(node, facts)):
            related = [(headline(node.orelse[0], facts), "repeated here")]
            yield Report(headline(node, facts), "Both branches of this `if` are the same", related, level=Level.NOTE)


def _is_for_a_type_checker(node: ast.If, facts: Facts) -> bool:
    if not isinstance(node.test, ast.Call) or facts.qualified(node.test.func) != "builtins.isinstance":
        return False
    lines = facts.file.text.lines[max(node.lineno - 2, 0) : node.body[0].lineno]
    return any(map(_NAMES_A_TYPE_CHECKER.search, lines))


def _is_filler(statement: ast.stmt) -> bool:
    is_remark = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_remark or isinstance(statement, ast.Pass | ast.Raise)

"""FLW702."""

import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.ir.blocks import Block
from pyflow.ir.events import Site
from pyflow.models import typeshed
from pyflow.rules.base import Report
from pyflow.rules.calls.types.candidates import candidates_in
from pyflow.rules.calls.types.excuses import is_excused
from pyflow.rules.calls.types.faults import Fault, Judge
from pyflow.rules.calls.types.sure import Sure
from pyflow.rules.respelling import respelled
from pyflow.rules.wording import name_site

_MAX_STORES = 4


def wrong_type(facts: Facts) -> Iterator[Report]:
    """An operation fails for the type of every value that can get there.

        def save(path, count):
            with open(path, "wb") as out:
                out.write(f"{count} rows")  # expect: FLW702

    It is a `warning`, since in released code such a fault is often on a path that nobody takes. It reports:

    - `str` where `bytes` is needed, or the reverse: for files, hashes, sockets, `base64`, patterns and string methods;
    - a member that a builtin type, or a class or module of the standard library, has in no version of Python 3 and on
      no platform, with the nearest spelling as a repair;
    - a tuple that is unpacked into the wrong number of names;
    - a key or a set's item that cannot be hashed;
    - `raise` of what is no exception, which for `NotImplemented` is only a `note`, since that is meant to fail;
    - an operator, subscript, loop or builtin that refuses the type, as in `"a" + 1` or `range(len(rows) / 2)`.

    Types come from literals, calls of the standard library, and the `return` statements of functions in the same
    file. They are followed through variables, but not through attributes, and an annotation is no evidence. Whatever
    its receiver, `encode("utf-8")` is taken to give `bytes`, and `decode("utf-8")` and `hexdigest()` to give `str`.

        def terminated(line: str):
            return line + b"\\n"

    A fault that a function repeats is reported once. One that can only be reached through another is not reported until
    that is mended, nor is one under a test that `str` equals `bytes`.

    It is silent under a handler for the error, in a second attempt from that handler, after a test such as `hasattr`,
    `isinstance` or `is_bytes` on the operand, and in code for another version of Python. It is also silent in test
    code, in [disused code](../limits.md#disused-code), and about a member that the project may add to a library, such
    as a method of its own subclass of `logging.Logger`.

        def as_text(number):
            label = str(number)
            return label.decode() if hasattr(label, "decode") else label
    """
    faults: list[tuple[Block, Fault]] = []
    with Sure(facts.function, facts.file) as values:
        judge = Judge(facts, values)
        for check, subject, block in candidates_in(facts):
            if block in facts.view and (fault := check(judge, subject)) and not is_excused(fault, block, judge):
                faults.append((block, fault))
    for fault in _first_faults(faults, facts):
        yield _report(fault, facts)


def _first_faults(faults: list[tuple[Block, Fault]], facts: Facts) -> Iterator[Fault]:
    """The faults that some path gets to before any other, less those that repeat an earlier one."""
    failing: list[Block] = []
    seen: set[object] = set()
    for block, fault in sorted(
        faults, key=lambda each: (facts.view.position[each[0]], facts.file.text.end(each[1].site))
    ):
        subject = (fault.owners, fault.member) if fault.owners else fault.message
        is_first = not any(facts.dominators.dominates(earlier, block) for earlier in failing)
        if is_first and seen.isdisjoint([subject, fault.site]):
            seen.update([subject, fault.site])
            yield fault
        failing.append(block)


def _report(fault: Fault, facts: Facts) -> Report:
    report = Report(fault.site, fault.message, list(_stores_of_operands(fault, facts)), level=fault.level)
    if not fault.owners or not isinstance(fault.site, ast.Attribute | ast.alias):
        return report
    shared = frozenset.intersection(*map(typeshed.members, fault.owners))
    suggestion, repair = respelled(fault.site, fault.member, shared, facts)
    return report._replace(message=fault.message + suggestion, repair=repair)


def _stores_of_operands(fault: Fault, facts: Facts) -> Iterator[tuple[Site, str]]:
    for operand in fault.operands:
        for read in facts.events_at.get(operand, ())[:1]:
            if isinstance(operand, ast.Name) and read.variable.bit:
                for store in facts.chains.definitions(read)[:_MAX_STORES]:
                    yield name_site(store, facts), f"`{operand.id}` gets its value here"

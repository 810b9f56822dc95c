from collections.abc import Iterator

from pyflow.conventions.purposes import by_statement, is_placeholder, needless, overwriters
from pyflow.conventions.slips import if_for_elif
from pyflow.edits.repairs import Repair, prefixed
from pyflow.facts import Facts
from pyflow.ir.events import Store
from pyflow.refactor.unsafe.removal import removal
from pyflow.rules.base import Report
from pyflow.rules.wording import listed, name_site


def dead_store(facts: Facts) -> Iterator[Report]:
    """A value is assigned that no path reads, although the variable is read elsewhere.

    Either the work is wasted, or the value was meant to be used and a slip lost it:

        def shipping(weight):
            if weight < 1:
                band = "letter"  # expect: FLW101
            if weight < 20:
                band = "parcel"
            else:
                band = "freight"
            return band

    A value that a handler, a `finally` or a closure may read is not dead:

        def port(text):
            number = 8080
            try:
                number = int(text)
            except ValueError:
                print("using the default")
            return number

    It stays silent on:

    - names that start with `_`, `dummy`, `unused` or `ignored`, and `global` and `nonlocal` names;
    - functions that can read their own frame, as with `locals()` or `eval`;
    - `def`, `class`, `import`, `for` targets and pattern captures;
    - an unpacking with a used target, or one in a `try` body, which checks a shape;
    - the last statement under `pytest.raises` or `assertRaises`, and a test's series of results that ends in `del`;
    - a `try` whose body only sees whether its right sides raise;
    - input that is consumed on purpose, with `read`, `readline`, `next` or `pop`, and a cursor's `rest = rest[4:]`;
    - `x = None` that releases a reference;
    - `x += y` where `x` may be a mutable object that others can see;
    - placeholders such as `None` and `0`, which are FLW105.

    The fix deletes the statement, or keeps the right side if that is a call made for its effect. It is safe only when
    the old and new values are known to be builtin data, since a variable may be all that keeps an object alive. Where
    the store looks like a slip, as with the `if` for `elif` above, deleting it is unsafe, and the repair is `elif`.
    """
    yield from report_dead_stores(facts, placeholders=False)


def report_dead_stores(facts: Facts, *, placeholders: bool) -> Iterator[Report]:
    for stores in by_statement(needless(facts.dead_stores, facts)):
        # An unpacking with a variable that is never read at all is for FLW102 to report.
        if all(s.variable.reads for s in stores) and all(is_placeholder(s, facts) for s in stores) == placeholders:
            yield _report(stores, "Default" if placeholders else "Value", facts)


def _report(stores: list[Store], noun: str, facts: Facts) -> Report:
    first = stores[0]
    later = [other for store in stores for other in overwriters(store, facts)]
    plural, verb, pronoun = ("s", "are", "they") if len(stores) > 1 else ("", "is", "it")
    subject = f"{noun}{plural} assigned to {listed([store.variable.name for store in stores])} {verb}"
    fate = f"overwritten on line {later[0].site.lineno} before {pronoun} {verb} read" if later else "never read"
    related = [(name_site(other, facts), "overwritten here") for other in later]
    return Report(
        name_site(first, facts), f"{subject} {fate}", related, removal(first, facts), repair=_elif(first, facts)
    )


def _elif(store: Store, facts: Facts) -> Repair | None:
    second = if_for_elif(store, facts)
    if second is None:
        return None
    return prefixed(f"Make the `if` on line {second.lineno} an `elif`", second, "el", facts.file.text)

from collections.abc import Iterable, Iterator

from pyflow.analysis.variables.dead_stores import dead_stores_in
from pyflow.facts import Facts
from pyflow.fixes.unsafe.removal import removal
from pyflow.heuristics.ignored import is_ignored, may_be_private
from pyflow.ir.events import Binder, Store, contains
from pyflow.rules.base import Report
from pyflow.rules.stores.purposes import by_statement, is_placeholder, needless, overwriters
from pyflow.rules.stores.slips import is_meant_for_another_scope, slip_in, with_slip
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

    - names that start with `_`, `dummy`, `junk`, `unused` or `ignored`, and `global` and `nonlocal` names;
    - a line whose comment hides F841 or pylint's `unused-variable`;
    - functions that can read their own frame, as with `locals()` or `eval`;
    - `def`, `class`, `import`, `for` targets and pattern captures;
    - an unpacking with a used target, or one in a `try` body, which checks a shape;
    - the last statement under `pytest.raises` or `assertRaises`, and a test's series of results that ends in `del`;
    - a `try` whose body only sees whether its right sides raise;
    - input that is consumed on purpose, with `read`, `readline`, `next` or `pop`, and a cursor's `rest = rest[4:]`;
    - the last link of a repeated `t = lap(t)`, unless the function just ends there, which is a missing `return`;
    - `x = None` that releases a reference;
    - `x += y` where `x` may be a mutable object that others can see;
    - placeholders such as `None` and `0`, which are FLW105.

    A dead store is often the only sign of a bug. It is taken for such a *slip* if:

    - its name is an attribute of the class, a global, or a variable of an enclosing function, even with a leading `_`;
    - its name is a near spelling of another variable, or `self.rows` is read where `rows` would fit;
    - a template or a query among the function's strings names it;
    - it is all that a branch or the function does, or it assigns a loop's target;
    - an `if` stands for an `elif`, as above, or a test asserts nothing of the value.

    A slip with a repair is an `error`, any other slip a `warning`, and the rest are `note`s.

    The fix deletes the statement, or keeps the right side if that is a call made for its effect. It is safe only when
    the old and new values are known to be builtin data, since a variable may be all that keeps an object alive. A slip
    has no safe fix, and where there is a repair, such as `self.`, `global` or `elif`, it has no fix at all.
    """
    yield from report_dead_stores(facts, placeholders=False)


def report_dead_stores(facts: Facts, *, placeholders: bool) -> Iterator[Report]:
    for stores in by_statement(lost_values(dead_stores_in(facts), facts)):
        # An unpacking with a variable that is never read at all is for FLW102 to report.
        if not all(store.variable.reads for store in stores):
            continue
        is_a_default = all(is_placeholder(store, facts) for store in stores)
        if (is_a_default and not is_meant_for_another_scope(stores[0], facts)) == placeholders:
            yield _report(stores, "Default" if placeholders else "Value", facts)


def lost_values(stores: Iterable[Store], facts: Facts) -> Iterator[Store]:
    """Of stores whose value is never read, those that are worth a report."""
    declarations = facts.file.declarations
    return needless(
        (
            store
            for store in stores
            if not is_ignored(store.name, declarations)
            or (may_be_private(store.name, declarations) and is_meant_for_another_scope(store, facts))
        ),
        facts,
    )


def _report(stores: list[Store], noun: str, facts: Facts) -> Report:
    first = stores[0]
    later = [other for store in stores for other in overwriters(store, facts)]
    plural, verb, pronoun = ("s", "are", "they") if len(stores) > 1 else ("", "is", "it")
    subject = f"{noun}{plural} assigned to {listed([store.variable.name for store in stores])} {verb}"
    fate = f"overwritten on line {later[0].site.lineno} before {pronoun} {verb} read" if later else "never read"
    related = [(name_site(other, facts), "overwritten here") for other in later]
    if later and all(other.binder is Binder.FOR and contains(other.statement, first.site) for other in later):
        fate, related = "never read", []  # That the loop's next item replaces it tells the reader nothing.
    elif first.binder is Binder.EXCEPT:
        subject, fate, related = f"The exception that is caught as `{first.name}` is", "never used", []
    report = Report(name_site(first, facts), f"{subject} {fate}", related, removal(first, facts))
    return with_slip(report, slip_in([first], facts))

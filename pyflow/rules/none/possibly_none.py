from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.none.evidence import possible_reports


def possibly_none(facts: Facts) -> Iterator[Report]:
    """A value is `None` on a path to a use that then fails, and something in the code says that the path is taken.

        def label(customer, problems):
            if customer is None:
                problems.append("the order has no customer")
            return customer.name  # expect: FLW502 error

    It is an `error` where:

    - the function tests the value, for `None` or for truth, and goes on;
    - a handler leaves the value `None`, and goes on;
    - a call in the file leaves out an argument whose default is `None`.

    It is a `warning` where:

    - any other branch keeps an `= None`;
    - the function tests the value and goes on, but the use stands under a later test;
    - a public function tests a default of `None` elsewhere, or its docstring calls the parameter optional;
    - a resolved callee returns `None` from a handler or after logging a warning or an error;
    - another caller, in this file or the callee's own, tests the result before it uses or replaces it.

    Values are followed as for FLW501. So a test of an attribute is a witness within the same call, until something may
    have assigned the attribute. A helper counts by what it does: it may test the value, raise for `None`, set the
    attribute, or return `None` only for some arguments. So does a method that no class in the file overrides.

        class Catalogue:
            def skus(self):
                if self.index is None:
                    print("the catalogue is not loaded")
                return self.index.keys()  # expect: FLW502 error

    A `None` with no such witness is FLW504, and a use that comes before its test is FLW503. An annotation, `dict.get`
    and what another method leaves in an attribute are no evidence. Impossible and unlikely paths are those of FLW302
    and FLW303. It also stays silent on:

    - `best = None` before a loop that sets it, or in an earlier round of that loop;
    - a default that is used only under a test of another argument, or is in a method that may override another;
    - a default that a decorator may fill in, and an argument that the callee uses only for some of its others;
    - a value that has been through an `assert`, a flag, a test by an unknown function, or a guard's `*args`;
    - a test that ends in an unknown call, as `parser.error(…)` does, or is only a part of `x is None and quiet`;
    - a call whose arguments are literals or were tested first;
    - a callee that returns `None` only for `None`, or only for an option that this call does not give;
    - a callee's `None` that is only passed on to another callee;
    - test files, and where FLW501 does.
    """
    yield from possible_reports(facts, is_witnessed=True)

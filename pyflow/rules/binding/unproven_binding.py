from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.rules.base import Report
from pyflow.rules.binding.unbound import Certainty
from pyflow.rules.binding.verdicts import reports


def unproven_binding(facts: Facts) -> Iterator[Report]:
    """A read cannot be proved to have a value, though the path that leaves it unbound is an unlikely one.

        def port_number(ports, name):
            for port in ports:
                if port.name == name:
                    number = port.number
            return number  # expect: FLW303

    It is always a `warning`. These paths are unlikely:

    - any path in test code, which shows its own faults when it is run;
    - an `if` on the data is skipped, and the read is under another test of the data, which may go with the first;
    - a loop skips a plain `if fetched:` for what it has just fetched;
    - an optional import fails or a module skips an `if`, and a function uses the name;
    - a handler waits for an error that its look-up does not raise, such as `KeyError` from a list;
    - a search loop ends without the assignment under its `if`;
    - a loop runs zero times, but for the few kinds that FLW302 names;
    - a dispatch of two or more arms with no `else` falls through, and its subject's values are unknown;
    - a call that could not be resolved returns, although it ends a handler or a final `else`, or is named like `abort`;
    - a loop keeps a value for later items, as a parser does, and the item that binds it does not come first;
    - a handler for particular exceptions reads a name that the `try` body binds before most of its calls;
    - a `try` fails as it saves some state for its `finally`, which does not release it, or as it joins a path;
    - a look-up raises in a `try` that is there for a call, or the read is under an `except Exception` that goes on;
    - `if key != last:` or `if key not in seen:` fails before anything has been remembered;
    - a call that replaces a `None` or an empty text gives a false value, and is not named like `find` or `get`;
    - a retry loop runs out, although it raises or returns under a test of its own count, or goes over a retrier;
    - the same path fails earlier, on another variable;
    - a `try` that is there to raise with `1 / 0` does not;
    - an unknown context manager swallows an exception;
    - a version or platform test goes the other way, or a closure that binds the name has not run;
    - the function has too many related tests to follow them all.

    With `--select FLW3`, every variable that can raise an unguarded `UnboundLocalError` is reported, unless: a callee,
    an alias or a `yield` changes what a repeated test sees; an annotation is false; NaN meets a comparison; two named
    constants are equal; or a subclass overrides a method that never returns.
    """
    yield from reports(facts, Certainty.UNPROVEN)

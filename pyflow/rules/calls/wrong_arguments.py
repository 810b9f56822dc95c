import ast
from collections.abc import Iterator

from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair
from pyflow.fixes.edits.splices import Splice
from pyflow.levels import Level
from pyflow.rules.base import Report
from pyflow.rules.calls.callees import Callee, definition_of, resolved_calls, rests_on_an_annotation, stand_ins
from pyflow.rules.calls.fitting import Fit, spelt_out
from pyflow.rules.calls.guarding import is_probed, is_reachable, may_fail_on_purpose
from pyflow.rules.calls.swaps import Pair, is_meant, swapped_in
from pyflow.rules.respelling import respelled
from pyflow.rules.stores.spelling import Spellings, is_typo
from pyflow.rules.wording import listed, start_only


def wrong_arguments(facts: Facts) -> Iterator[Report]:
    """A call of one of the project's functions or classes does not fit its parameters.

        def resize(image, width, height=None):
            return image.scaled(width, height)

        def avatar(image):
            return resize(image, 64, heigth=64)  # expect: FLW701

    It is an error if the call raises `TypeError`: it has too many or too few arguments, gives one twice, or has an
    unknown keyword. The callee is followed through imports, base classes, `super()`, and the variables and attributes
    that hold an instance. The repair changes a keyword to the nearest parameter.

    Two calls that do run are warnings. One has a misspelt keyword that `**kwargs` swallows. The other passes two names
    by position to each other's parameters, and its repair swaps them:

        def frame(width, height):
            return f"{width}x{height}"

        def landscape(width, height):
            return frame(height, width)  # expect: FLW701

    It stays silent where the signature is not certain:

    - the call has `*` or `**`;
    - the callee or its class has a decorator that may change it, such as the `__init__` that `dataclass` writes;
    - the class that is called has a metaclass, or a base that cannot be resolved;
    - the method is abstract or a protocol's, or an override in the project takes the arguments;
    - the project assigns an attribute of the callee's name, or of the name that holds its receiver;
    - the receiver's class may replace its own methods, as with `setattr` or by assigning `__class__`;
    - only an annotation names the receiver's class, though the warnings trust that;
    - a `hasattr` or an `isinstance` has tested the receiver.

    It is silent too under a handler for `TypeError`, in a second attempt from that handler, in test code,
    where callees are often mocks, and in [disused code](../limits.md#disused-code). A fault that a function
    repeats is reported once.

    A swap is taken to be meant if the names tell no role (`a` and `b`, `list1` and `list2`, `lhs` and `rhs`), or depend
    on the point of view (`local` and `remote`), or if two pairs are swapped. So it is if the function
    calls itself, also passes the names in order, has tested one against the other, or says so in its name or a comment,
    as `flipped` does.
    """
    reported: set[str] = set()
    for call, callee in resolved_calls(facts):
        fit = callee.fit(call)
        if not fit.binds:
            report = _failure(call, callee, fit, facts)
        elif len(pairs := swapped_in(fit)) == 1:
            report = _swap(call, callee, pairs[0], facts)
        elif fit.swallowed:
            report = _swallowed_keyword(call, callee, fit, facts)
        else:
            continue
        if report is not None and report.message not in reported:
            reported.add(report.message)
            yield _with_the_signature(report, call, callee, facts)


def _failure(call: ast.Call, callee: Callee, fit: Fit, facts: Facts) -> Report | None:
    if not is_reachable(call, facts) or may_fail_on_purpose(call, facts) or is_probed(call, facts):
        return None
    if rests_on_an_annotation(call, facts):
        return None
    others = stand_ins(call, callee, facts)
    if others is None or any(other.fit(call).binds for other in others):
        return None
    if fit.unknown:
        return _unknown_keyword(call, callee, fit, facts)
    if fit.surplus:
        return Report(call, f"`{callee.name}` {_too_many(call, callee)}")
    if fit.repeated:
        return Report(call, f"`{callee.name}` is given {listed(fit.repeated)} both by position and by keyword")
    return Report(call, f"`{callee.name}` is called without {listed(fit.missing)}")


def _too_many(call: ast.Call, callee: Callee) -> str:
    most = len(callee.signature.positional) - callee.is_bound
    if most < 0:
        return "has no parameter for the object that it is called on"
    limit = "at most " if callee.signature.required < len(callee.signature.positional) else ""
    arguments = "positional argument" if most == 1 else "positional arguments"
    return f"takes {f'{limit}{most}' if most else 'no'} {arguments}, but is given {len(call.args)}"


def _unknown_keyword(call: ast.Call, callee: Callee, fit: Fit, facts: Facts) -> Report:
    keyword = fit.unknown[0]
    if keyword.arg in callee.signature.positional:
        return Report(call, f"`{callee.name}` takes `{keyword.arg}` only by position")
    message = f"`{callee.name}` has no parameter {listed([str(each.arg) for each in fit.unknown], 'or')}"
    suggestion, repair = respelled(keyword, str(keyword.arg), fit.left_out, facts)
    return Report(call, message + suggestion, repair=repair)


def _swallowed_keyword(call: ast.Call, callee: Callee, fit: Fit, facts: Facts) -> Report | None:
    spellings = Spellings(fit.left_out)
    for keyword in fit.swallowed:
        written = str(keyword.arg)
        for name in spellings.near(written):
            if is_typo(written, name) and _has_one_signature(call, callee, facts):
                message = f"`{written}` goes to the `**` parameter of `{callee.name}`, and not to its `{name}`"
                _, repair = respelled(keyword, written, [name], facts)
                return Report(call, message, repair=repair, level=Level.WARNING)
    return None


def _swap(call: ast.Call, callee: Callee, pair: Pair, facts: Facts) -> Report | None:
    if is_meant(call, callee, pair, facts) or not _has_one_signature(call, callee, facts):
        return None
    (first, second), text = pair, facts.file.text
    splices = [Splice(text.start(old), text.end(old), new.id) for old, new in ((first, second), (second, first))]
    message = f"`{first.id}` and `{second.id}` are passed to each other's parameters of `{callee.name}`"
    return Report(call, message, repair=Repair(f"Swap `{first.id}` and `{second.id}`", splices), level=Level.WARNING)


def _has_one_signature(call: ast.Call, callee: Callee, facts: Facts) -> bool:
    if not is_reachable(call, facts) or is_probed(call, facts):
        return False
    others = stand_ins(call, callee, facts)
    return others is not None and all(other.signature == callee.signature for other in others)


def _with_the_signature(report: Report, call: ast.Call, callee: Callee, facts: Facts) -> Report:
    """Evidence can point only into this file, so the message spells out a signature from another."""
    if definition := definition_of(call, callee, facts):
        return report._replace(related=[(start_only(definition.site), "defined here")])
    name = f"`{callee.name}`"
    return report._replace(message=report.message.replace(name, f"`{callee.name}({spelt_out(callee.signature)})`", 1))

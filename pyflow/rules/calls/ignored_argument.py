import ast
import re
from collections.abc import Iterator, Sequence

from pyflow.definitions.expressions import things_in
from pyflow.definitions.index import index_of
from pyflow.definitions.things import Class
from pyflow.definitions.usage import usage_in
from pyflow.facts import Facts
from pyflow.fixes.edits.repairs import Repair
from pyflow.fixes.edits.splices import Splice
from pyflow.ir.events import Store
from pyflow.ir.function import CLASS
from pyflow.lazy import cached
from pyflow.models import stdlib
from pyflow.rules.base import Report
from pyflow.rules.calls.callbacks import is_dispatched_to, is_passed_as_a_value
from pyflow.rules.calls.callees import Callee, definition_of, resolved_calls, stand_ins
from pyflow.rules.calls.guarding import is_reachable
from pyflow.rules.calls.siblings import is_there_to_match_others
from pyflow.rules.gates import unread_parameters
from pyflow.rules.wording import listed
from pyflow.syntax.tables.written import signature_of
from pyflow.syntax.tree import defaults_of

_PARENTHESIS = re.compile(r"#[^\r\n]*|\)")
_GENERIC_NAMES = stdlib.words("arg args data id item key kind kwargs name obj other type value")
"""Two functions' parameters of such a name need not mean the same."""
_SAYS_UNUSED = re.compile(r"(?i)unused|not used|ignored|no effect|deprecated|compatib|\bARG00\d|W0613")


def ignored_argument(facts: Facts) -> Iterator[Report]:
    """A parameter is never read, and a call leaves out the callee's parameter of the same name.

        def render(text, width=72):
            return text[:width]

        def heading(text, width=72):
            return render(text.upper())  # expect: FLW703

    The callers of `heading` can pass any `width`, and always get 72. The repair passes the parameter on. There is none
    if that could hand `None` to a callee whose own default is not `None`.

    The callee is found as for [FLW701](FLW701.md). A call of the function itself does not count, nor does an exception
    that is raised, or a callee that has no use for the parameter either.

    Each parameter is reported once. A required one does not count if the callee's default is `None`, since the callee
    then has its own way to get the value. Nor does a name with a leading `_`, a generic one such as `name` or `value`,
    or one that the docstring or a comment on the signature calls unused. It stays silent too where other code decides
    the function's signature:

    - it overrides a method, is overridden, or has a base class from outside the project; `__init__` is still checked;
    - another function in the project has its name and its parameters;
    - another in the file has its parameters, and ignores the same one;
    - it is passed as a value, or has a decorator;
    - it is a special method, is in test code, or is a private method that its file never calls.
    """
    options = {parameter.arg for parameter in defaults_of(facts.function.site) if isinstance(parameter, ast.arg)}
    unread = {each.name: each for each in unread_parameters(facts) if each.name not in _GENERIC_NAMES}
    if not unread:
        return
    for call, callee in resolved_calls(facts):
        fit = callee.fit(call)
        spare = set(callee.signature.none_by_default) - options
        ignored = [unread[name] for name in fit.left_out if name in unread and name not in spare]
        if not ignored or not fit.binds or not _does_the_work(call, callee, facts):
            continue
        if facts.reads_own_frame or _has_a_given_signature(facts):
            return
        ignored = [parameter for parameter in ignored if not _is_idle_on_purpose(parameter.name, facts)]
        others = stand_ins(call, callee, facts)
        if others is None:
            continue
        ignored = [parameter for parameter in ignored if _would_matter(parameter.name, call, [callee, *others])]
        names = [parameter.name for parameter in ignored]
        if not names:
            continue
        for name in names:
            del unread[name]
        if len(names) == 1:
            message = f"{listed(names)} is never read, and is not passed to `{callee.name}`, which has that parameter"
        else:
            message = (
                f"{listed(names)} are never read, and are not passed to `{callee.name}`, which has those parameters"
            )
        related = [(parameter.site, "never read") for parameter in ignored]
        yield Report(call, message, related, repair=_passing(ignored, call, callee, facts))


def _would_matter(name: str, call: ast.Call, callees: Sequence[Callee]) -> bool:
    """True if all that the call may run would take the keyword, and one at least would use it."""
    is_taken = all(name in callee.fit(call).left_out for callee in callees)
    return is_taken and any(name not in callee.routine.entry.idle_options for callee in callees)


def _is_idle_on_purpose(name: str, facts: Facts) -> bool:
    return _is_said_to_be_unused(name, facts) or is_there_to_match_others(name, facts)


def _is_said_to_be_unused(name: str, facts: Facts) -> bool:
    """True if a comment on the signature says so, or the docstring does within two lines of the name."""
    site, text = facts.function.site, facts.file.text
    assert isinstance(site, ast.FunctionDef | ast.AsyncFunctionDef)
    remarks = list(text.comments_within(text.start(site), text.start(site.body[0])))
    remarks += re.findall(rf"(?m)^.*\b{re.escape(name)}\b.*\n?.*", ast.get_docstring(site) or "")
    return any(map(_SAYS_UNUSED.search, remarks))


def _does_the_work(call: ast.Call, callee: Callee, facts: Facts) -> bool:
    """False for a call that the parameter is of no use to: one of the function itself, or of an exception."""
    if definition_of(call, callee, facts) is facts.function or isinstance(facts.tree.parent(call), ast.Raise):
        return False
    return is_reachable(call, facts)


@cached
def _has_a_given_signature(facts: Facts) -> bool:
    """True if other code decides which parameters the function has: a decorator, a base class or a caller."""
    function, file = facts.function, facts.file
    assert function.parent is not None
    if not file.names.decorators(function) <= stdlib.TRANSPARENT_DECORATORS:
        return True
    if function.name in ("__init__", "__new__"):
        return False
    if function.name.endswith("__") or function.name.startswith("test_"):
        return True
    is_a_method = function.parent.body is CLASS
    if is_a_method and (is_dispatched_to(function.name, file) or _is_shared_with_relatives(facts)):
        return True
    return is_passed_as_a_value(function.name, file, is_a_method=is_a_method)


def _is_shared_with_relatives(facts: Facts) -> bool:
    """True if the method may override another, or is overridden."""
    method, index = facts.function, index_of(facts.file)
    assert method.parent is not None
    cls = things_in(facts.file).class_at(method.parent.site.lineno)
    if cls is None:
        return True
    if any(not isinstance(base, Class) or base.binds(method.name) for base in index.lineage(cls)[1:]):
        return True
    subclasses = usage_in(facts.file).subclasses(cls)
    if subclasses is None:
        return True
    relatives = (relative for subclass in subclasses for relative in index.lineage(subclass) if relative is not cls)
    return any(isinstance(relative, Class) and relative.binds(method.name) for relative in relatives)


def _passing(ignored: Sequence[Store], call: ast.Call, callee: Callee, facts: Facts) -> Repair | None:
    """There is none where it could hand `None` to a callee that does not expect it."""
    names = [parameter.name for parameter in ignored]
    site = facts.function.site
    assert isinstance(site, ast.FunctionDef | ast.AsyncFunctionDef)
    if not set(signature_of(site.args).none_by_default).intersection(names) <= set(callee.signature.none_by_default):
        return None
    text = facts.file.text
    given: list[ast.expr | ast.keyword] = [*call.args, *call.keywords]
    passed = ", ".join(f"{name}={name}" for name in names)
    title, closing = f"Pass `{passed}`", text.end(call) - 1
    if not given:
        return Repair(title, [Splice(closing, closing, passed)])
    end = max(map(text.end, given))
    if end > closing:  # A generator expression shares the call's parentheses.
        opening = text.start(given[0])
        return Repair(title, [Splice(opening, opening, "("), Splice(end, end, f", {passed})")])
    for mark in _PARENTHESIS.finditer(text.content, end, closing):  # The last argument may have its own.
        if mark[0] == ")":
            end = mark.end()
    return Repair(title, [Splice(end, end, f", {passed}")])

"""Calls that read a file or a folder, and whether a loop may change what they find."""

import ast
import re
from collections.abc import Callable

from pyflow.analysis.control.loops import Iteration
from pyflow.analysis.scopes.names import Defined
from pyflow.facts import Facts
from pyflow.heuristics.iterators import makes_iterator
from pyflow.heuristics.summaries import callee_of
from pyflow.heuristics.walks import is_named_for_a_stream
from pyflow.ir.events import CALL, SUSPEND
from pyflow.models import packages, stdlib
from pyflow.syntax.statements import last_name

_MAY_WRITE = re.compile(
    r"(?i)write|save|dump|^to_|export|store|flush|open|mkdir|makedirs|create|touch|remove|unlink|delete|rmtree|rename"
    r"|replace|copy|move|extract|download|fetch|system|run|call|exec|output|chdir|input|train|sleep|wait"
)


def reads_a_file(call: ast.Call, facts: Facts) -> bool:
    name = facts.qualified(call.func)
    is_a_reader = name in packages.FILE_READERS or name in stdlib.FOLDER_READERS
    return is_a_reader or last_name(call.func) in stdlib.FILE_READING_METHODS


def reads_a_stream(call: ast.Call, facts: Facts) -> bool:
    """True if a file reader is given an open file or gives an iterator, so that each call's result is its own."""
    sources = [*call.args[:1], *(keyword.value for keyword in call.keywords[:1] if not call.args)]
    if any(map(is_named_for_a_stream, sources)):
        return True
    return reads_a_file(call, facts) and makes_iterator(facts.file.names, facts.function, call)


def leaves_files_alone(
    iteration: Iteration, facts: Facts, is_harmless: Callable[[ast.Call], bool] = lambda _: False
) -> bool:
    """True for a `for` loop that calls only methods and other packages, and nothing named for writing or waiting."""
    calls = (event.site for event in iteration.events if event.kind is CALL and isinstance(event.site, ast.Call))
    is_waiting = isinstance(iteration.node, ast.While) or any(event.kind is SUSPEND for event in iteration.events)
    return not is_waiting and not any(_may_write(call, facts) and not is_harmless(call) for call in calls)


def _may_write(call: ast.Call, facts: Facts) -> bool:
    if callee_of(call, facts).is_pure or reads_a_file(call, facts):
        return False
    is_ours = isinstance(facts.meaning(call.func), Defined) or (
        isinstance(call.func, ast.Name) and not facts.qualified(call.func).startswith("builtins.")
    )
    is_to_a_file = any(keyword.arg == "file" for keyword in call.keywords)
    return is_ours or is_to_a_file or _MAY_WRITE.search(last_name(call.func)) is not None

"""Calling a function in a process of its own, for input that could crash this one."""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_SECONDS = 30
_MAX_MEMORY = 1 << 30
# `-P` keeps the working directory, which holds the code under check, off the child's path.
_CHILD = "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {0}; {0}._serve()"


class ChildDiedError(Exception):
    pass


def in_child(function: Callable[P, R], *arguments: P.args, **keywords: P.kwargs) -> R:
    """Call `function` in a child process and return or raise as it does. A crash or timeout is a `ChildDiedError`."""
    request = pickle.dumps(sys.path) + pickle.dumps((function, arguments, keywords))
    command = [sys.executable, "-P", "-c", _CHILD.format(__name__)]
    try:
        done = subprocess.run(command, input=request, capture_output=True, timeout=_SECONDS, check=True)
    except subprocess.SubprocessError:
        raise ChildDiedError from None
    error, result = pickle.loads(done.stdout)
    if error is not None:
        raise error
    return result  # type: ignore[no-any-return]


def _serve() -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    function, arguments, keywords = pickle.load(sys.stdin.buffer)
    reply: tuple[Exception | None, object]
    try:
        reply = None, function(*arguments, **keywords)
    except Exception as error:
        reply = error, None
    pickle.dump(reply, sys.stdout.buffer)

"""Reading the file that `cProfile`, `profile` and `pstats` write."""

from __future__ import annotations

import builtins
import marshal
import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from types import CodeType
from typing import NamedTuple, TypeAlias

from pyflow.profiles.timings import CONSTRUCTORS, MODULE, Edge, Timing, Timings
from pyflow.system import files
from pyflow.system.isolation import in_child

_MAX_BYTES = 100_000_000
_NOT_A_PROFILE = "it is not a profile, such as `python -m cProfile -o FILE` writes"
_DAMAGED = "it is damaged or cut short"
_DICTIONARY_MARKS = (b"{", b"\xfb")
_TEXT = re.compile(rb"\{[^\0]{2,}")
"""JSON starts as a profile may, but has no zero byte."""
_NATIVE_PATHS = ("~", "")
"""What `cProfile` and `profile` give as the file of a function that is written in C."""
_NATIVE_NAME = re.compile(r"<(?:built-in method |built-in function |method '|function )?([\w.]+)")
_WRAPPER_NAME = re.compile("wrap|inner|decorat")
_COMPREHENSIONS = ("<listcomp>", "<setcomp>", "<dictcomp>")


class ProfileError(Exception):
    """The message says why the profile cannot be used."""


class _Key(NamedTuple):
    path: str
    line: int
    name: str


_Calls: TypeAlias = tuple[int, float | None]
"""How often one function called another, and the seconds that took. `profile` records only the first."""


class _Entry(NamedTuple):
    calls: int
    own: float
    total: float
    callers: dict[_Key, _Calls]


def read_profile(path: str, base_names: Collection[str]) -> dict[str, Timings]:
    """The timings of the files with these base names, in lower case, by their paths in the profile."""
    try:
        data = files.read(path, _MAX_BYTES)
    except OSError as error:
        raise ProfileError(error.strerror or str(error)) from None
    if not data:
        raise ProfileError("it is empty")
    if len(data) > _MAX_BYTES:
        raise ProfileError(f"it is larger than {_MAX_BYTES // 1_000_000} MB")
    if not data.startswith(_DICTIONARY_MARKS) or _TEXT.fullmatch(data):
        raise ProfileError(_NOT_A_PROFILE)
    try:
        return in_child(_timings_in, data, base_names)  # Damaged data can crash `marshal`.
    except ProfileError:
        raise
    except Exception:
        # `profile` stores a code object, whose format differs between versions.
        is_of_profile = b"setprofile" in data and b"<built-in method" not in data
        hint = ", or another Python's `profile` wrote it: use cProfile" if is_of_profile else ""
        raise ProfileError(_DAMAGED + hint) from None


def parts_of(path: str) -> list[str]:
    """The names in a path from any system."""
    return [part for part in re.split(r"[/\\]", path) if part not in ("", ".", "..")]


def _timings_in(data: bytes, base_names: Collection[str]) -> dict[str, Timings]:
    stats = marshal.loads(data)
    graph = _CallGraph({_key(key): _entry(value) for key, value in stats.items()})
    functions: dict[str, list[Timing]] = defaultdict(list)
    for key in sorted(graph.entries):
        if "".join(parts_of(key.path)[-1:]).lower() in base_names:
            functions[key.path].append(graph.timing(key))
    has_builtins = any(key.path in _NATIVE_PATHS for key in graph.entries)
    inlines = not any(key.name in _COMPREHENSIONS for key in graph.entries)
    return {path: Timings(tuple(found), has_builtins, inlines) for path, found in functions.items()}


def _key(value: object) -> _Key:
    match value:
        case (str(path), int(line), str(name)):
            return _Key(path, line, name)
        case ("profile", 0, CodeType()):  # This is how `profile` names the script that it was given.
            return _Key("profile", 0, "")
    raise ProfileError(_NOT_A_PROFILE)


def _entry(value: object) -> _Entry:
    match value:
        case (int(), int(calls), own, total, dict(callers)):
            edges = {_key(caller): _calls(edge) for caller, edge in callers.items()}
            return _Entry(calls, _seconds(own), _seconds(total), edges)
    raise ProfileError(_NOT_A_PROFILE)


def _calls(value: object) -> _Calls:
    match value:
        case (int(calls), int(), _, total):
            return calls, _seconds(total)
        case int(calls):
            return calls, None
    raise ProfileError(_NOT_A_PROFILE)


def _seconds(value: object) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ProfileError(_DAMAGED)
    return max(value, 0)  # A calibrated profiler can subtract too much.


class _CallGraph:
    def __init__(self, entries: dict[_Key, _Entry]) -> None:
        self.entries = entries
        self._seconds = sum(entry.own for entry in entries.values())
        if not self._seconds:
            raise ProfileError("it records no time")
        self._callees: dict[_Key, list[_Key]] = defaultdict(list)
        self._class_bodies: dict[str, list[_Key]] = defaultdict(list)
        self._wrapped: dict[_Key, tuple[str, ...]] = {}
        for key in sorted(entries):
            for caller in entries[key].callers:
                self._callees[caller].append(key)
                if "__build_class__" in caller.name and not key.name.startswith("__"):
                    self._class_bodies[key.path].append(key)

    def timing(self, key: _Key) -> Timing:
        calls, own, total, _ = self.entries[key]
        edges = tuple(self._edge(key, callee) for callee in self._callees[key])
        line = 0 if key.name == MODULE else key.line
        return Timing(key.name, line, calls, self._share(own), self._share(total), edges)

    def _edge(self, caller: _Key, callee: _Key) -> Edge:
        entry = self.entries[callee]
        calls, seconds = entry.callers[caller]
        is_native = callee.path in _NATIVE_PATHS
        return Edge(
            name=_native_name(callee) if is_native else callee.name,
            share=self._share(entry.total if seconds is None else seconds),
            calls=calls,
            is_exact=seconds is not None or len(entry.callers) == 1,
            is_native=is_native,
            line=callee.line if callee.path == caller.path else None,
            owner=self._class_before(callee) if callee.name in CONSTRUCTORS else "",
            wraps=() if is_native else self._wrapped_by(callee),
        )

    def _share(self, seconds: float) -> float:
        return min(seconds / self._seconds, 1.0)

    def _class_before(self, method: _Key) -> str:
        bodies = self._class_bodies[method.path]
        index = bisect_right(bodies, method)
        return bodies[index - 1].name if index else ""

    def _wrapped_by(self, function: _Key) -> tuple[str, ...]:
        """The Python functions that it calls, directly or through the wrappers of further decorators."""
        if function not in self._wrapped:
            wrappers = [function]
            names: set[str] = set()
            for wrapper in wrappers:
                callees = [key for key in self._callees[wrapper] if key.path not in _NATIVE_PATHS]
                names.update(key.name for key in callees)
                wrappers += [key for key in callees if _WRAPPER_NAME.search(key.name) and key not in wrappers]
            self._wrapped[function] = tuple(sorted(names))
        return self._wrapped[function]


def _native_name(key: _Key) -> str:
    """`index` for `<method 'index' of 'list' objects>`, and `builtins.sum` for `<built-in method builtins.sum>`."""
    found = _NATIVE_NAME.match(key.name)
    if found is None:  # `profile` gives the bare name.
        return f"builtins.{key.name}" if key.name in vars(builtins) else key.name
    module, _, name = found[1].rpartition(".")
    is_builtin = module == "builtins" or found[1] in ("io.open", "_io.open")
    return f"builtins.{name}" if is_builtin else name

"""Looking at files in a way that remembers what was seen, so that a cached answer can tell when it is out of date."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

from pyflow.frontend.limits import MAX_FILE_BYTES

Evidence: TypeAlias = dict[str, str]
"""For each path: the digest of its content, or whether it exists if that was all that mattered."""

_PRESENT, _ABSENT = "present", "absent"


class Disk:
    """It takes the files to stay as they are for as long as it lives, which is one run."""

    def __init__(self, unsaved: Mapping[str, str]) -> None:
        """`unsaved` has an editor's text, which counts in place of what is in those files."""
        self._unsaved = unsaved
        self._digests: dict[str, str] = {}
        self._presence: dict[str, str] = {}
        self._recordings: list[Evidence] = []

    @contextmanager
    def recording(self) -> Iterator[Evidence]:
        """Collect all that is looked at. An outer recording gets it too."""
        evidence: Evidence = {}
        self._recordings.append(evidence)
        try:
            yield evidence
        finally:
            self._recordings.pop()
            self.rely_on(evidence)

    def rely_on(self, evidence: Mapping[str, str]) -> None:
        if self._recordings:
            add_evidence(self._recordings[-1], evidence)

    def exists(self, path: str) -> bool:
        state = self._existence(path)
        self.rely_on({path: state})
        return state == _PRESENT

    def read(self, path: str) -> bytes | None:
        import hashlib

        try:
            data = self._unsaved[path].encode(errors="replace") if path in self._unsaved else _read_regular_file(path)
        except OSError:
            data = None
        self._digests[path] = "unreadable" if data is None else hashlib.sha256(data).hexdigest()
        self.rely_on({path: self._digests[path]})
        return data

    def still_holds(self, evidence: Mapping[str, str]) -> bool:
        return all(state == self._state_like(path, state) for path, state in evidence.items())

    def _state_like(self, path: str, state: str) -> str:
        if state in (_PRESENT, _ABSENT):
            return self._existence(path)
        if path not in self._digests:
            recordings, self._recordings = self._recordings, []
            self.read(path)
            self._recordings = recordings
        return self._digests[path]

    def _existence(self, path: str) -> str:
        if path not in self._presence:
            self._presence[path] = _PRESENT if path in self._unsaved or os.path.exists(path) else _ABSENT
        return self._presence[path]


def add_evidence(evidence: Evidence, more: Mapping[str, str]) -> None:
    """A file's digest says more than that it is present."""
    evidence.update((path, state) for path, state in more.items() if state != _PRESENT or path not in evidence)


def upwards(path: str) -> Iterator[str]:
    """An absolute path, and each folder above it."""
    yield path
    while path != (path := os.path.dirname(path)):
        yield path


def _read_regular_file(path: str) -> bytes | None:
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        return file.read(MAX_FILE_BYTES + 1)

"""Looking at files in a way that remembers what was seen, so that a cached answer can tell when it is out of date."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeAlias

from pyflow.frontend.limits import MAX_FILE_BYTES
from pyflow.lazy import lazy

if TYPE_CHECKING:
    from pyflow.project.searching import Searcher

Evidence: TypeAlias = dict[str, str]
"""For each path, the digest of its content. Other keys start with a sign.

After `?` is a path that exists or not, and after `~` one that does with some suffix or not. After `+` is the digest of
a bundle, and after `*` a search.
"""

Overlay: TypeAlias = Mapping[str, str | bytes | None]
"""What counts in place of some files: an editor's text, an earlier version, or None for a file that is not there."""
_PRESENT, _ABSENT = "present", "absent"


class Disk:
    """Reads files for one run, during which it takes them to stay as they are."""

    def __init__(self, overlay: Overlay, recall_bundle: Callable[[str], object]) -> None:
        self._overlay, self._recall_bundle = overlay, recall_bundle
        self._bundles: dict[str, bool] = {}
        self._digests: dict[str, str] = {}
        self._presence = {place: _PRESENT for path in overlay if overlay[path] is not None for place in upwards(path)}
        self._presence |= {path: _ABSENT for path in overlay if overlay[path] is None}
        self._recordings: list[Evidence] = []

    @contextmanager
    def recording(self, *, is_private: bool = False) -> Iterator[Evidence]:
        """Collect all that is looked at. An outer recording gets it too, unless it is private."""
        evidence: Evidence = {}
        self._recordings.append(evidence)
        try:
            yield evidence
        finally:
            self._recordings.pop()
            self.rely_on({} if is_private else evidence)

    def rely_on(self, evidence: Mapping[str, str]) -> None:
        if self._recordings:
            self._recordings[-1].update(evidence)

    def exists(self, path: str) -> bool:
        state = self._existence(path)
        self.rely_on({f"?{path}": state})
        return state == _PRESENT

    def has_stem(self, stem: str, folder: str) -> bool:
        """True if the folder holds a file of that name with any suffix."""
        key = "~" + os.path.join(folder, stem)
        state = self._state_of(key)
        self.rely_on({key: state})
        return state == _PRESENT

    def read(self, path: str) -> bytes | None:
        source = self.source_of(path)
        return None if source is None else _as_bytes(source)

    def source_of(self, path: str) -> str | bytes | None:
        """Like `read`, but an editor's text stays text, since its coding line no longer applies."""
        import hashlib

        source = self._content_of(path)
        self._digests[path] = "unreadable" if source is None else hashlib.sha256(_as_bytes(source)).hexdigest()
        self.rely_on({path: self._digests[path]})
        return source

    def search(self, pattern: str, around: str) -> list[str] | None:
        """The files that may use the module at `around` and match a pattern. None if there are too many to read."""
        from pyflow.project.searching import Reach

        reach = Reach.of(around, upwards(os.path.dirname(around)), self.exists)
        key = "*" + "\0".join([*reach, pattern])
        self.rely_on({key: self._state_of(key)})
        return self._searcher.files_with(pattern, reach)

    def _content_of(self, path: str) -> str | bytes | None:
        try:
            return self._overlay[path] if path in self._overlay else _read_regular_file(path)
        except OSError:
            return None

    @lazy
    def _searcher(self) -> "Searcher":
        from pyflow.project.searching import Searcher

        return Searcher(self._content_of, self._overlay)

    def bundled(self, evidence: Evidence) -> Evidence:
        """One entry that stands for many. The caller must keep them where `recall_bundle` will find them."""
        import hashlib

        key = "+" + hashlib.sha256(ascii(sorted(evidence.items())).encode()).hexdigest()
        self._bundles[key] = True
        return {key: _PRESENT}

    def still_holds(self, evidence: Mapping[str, str]) -> bool:
        return all(state == self._state_of(key) for key, state in evidence.items())

    def _state_of(self, key: str) -> str:
        if key.startswith("?"):
            return self._existence(key[1:])
        if key.startswith("+"):
            if key not in self._bundles:
                self._bundles[key] = self._recall_bundle(key) is not None
            return _PRESENT if self._bundles[key] else _ABSENT
        if key.startswith("~"):
            return self._existence_with_a_suffix(key[1:])
        if key.startswith("*"):
            from pyflow.project.searching import Reach

            package, top, pattern = key[1:].split("\0")
            return self._searcher.digest_of(pattern, Reach(package, top))
        if key not in self._digests:
            with self.recording(is_private=True):
                self.read(key)
        return self._digests[key]

    def _existence(self, path: str) -> str:
        if path not in self._presence:
            self._presence[path] = _PRESENT if os.path.exists(path) else _ABSENT
        return self._presence[path]

    def _existence_with_a_suffix(self, stem: str) -> str:
        from glob import escape, glob

        paths = [*glob(f"{escape(stem)}.*"), *(path for path in self._overlay if path.startswith(f"{stem}."))]
        return _PRESENT if _PRESENT in map(self._existence, paths) else _ABSENT


def place_of(key: str) -> str:
    """The file or folder that a key of evidence is about. A folder that was searched ends with a separator."""
    if key.startswith("*"):
        package, top, _ = key[1:].split("\0")
        return os.path.join(top or os.path.dirname(package), "")
    return os.path.dirname(key[1:]) if key.startswith("~") else key.removeprefix("?")


def upwards(path: str) -> Iterator[str]:
    """An absolute path, and each folder above it."""
    yield path
    while path != (path := os.path.dirname(path)):
        yield path


def _as_bytes(source: str | bytes) -> bytes:
    return source.encode(errors="replace") if isinstance(source, str) else source


def _read_regular_file(path: str) -> bytes | None:
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        return file.read(MAX_FILE_BYTES + 1)

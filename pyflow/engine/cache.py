"""Findings from earlier runs, in a small file for each source file.

The cache is disposable. An entry that is missing, stale, damaged or unwritable only costs a fresh check.
"""

import hashlib
import json
import os
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from pyflow.engine.findings import Finding, Related

_MARKERS = {".gitignore": b"*\n", "CACHEDIR.TAG": b"Signature: 8a477f597d28d172789f06886806bc55\n"}


class Cache:
    def __init__(self) -> None:
        self._folder = os.environ.get("PYFLOW_CACHE_DIR") or ".pyflow_cache"
        self._version = _own_digest()
        self._is_ready = False

    def key(self, source: bytes, path: str, codes: Collection[str]) -> bytes:
        """All that a file's findings depend on."""
        return _digest(self._version, os.fsencode(path), " ".join(sorted(codes)).encode(), source)

    def load(self, path: str, key: bytes) -> list[Finding] | None:
        try:
            with open(self._entry(path), "rb") as file:
                seal, _, payload = file.read().partition(b"\n")
        except OSError:
            return None
        if seal != _digest(key, payload):
            return None
        return [
            Finding(**fields | {"related": tuple(Related(**related) for related in fields["related"])})
            for fields in json.loads(payload)
        ]

    def save(self, path: str, key: bytes, findings: list[Finding]) -> None:
        """The seal covers the payload, so an entry that two runs write at once, or that is cut short, is just stale."""
        payload = json.dumps([asdict(finding) for finding in findings]).encode()
        with suppress(OSError):
            self._prepare()
            _write(self._entry(path), _digest(key, payload) + b"\n" + payload)

    def _entry(self, path: str) -> str:
        return os.path.join(self._folder, _digest(os.fsencode(os.path.abspath(path))).decode()[:32])

    def _prepare(self) -> None:
        """Mark the folder for git and for backup tools, if it is ours alone."""
        if not self._is_ready:
            os.makedirs(self._folder, exist_ok=True)
            if os.path.basename(self._folder) == ".pyflow_cache" or not os.listdir(self._folder):
                for name, content in _MARKERS.items():
                    if not os.path.exists(marker := os.path.join(self._folder, name)):
                        _write(marker, content)
            self._is_ready = True


def _write(path: str, content: bytes) -> None:
    def no_symlink(name: str, flags: int) -> int:
        return os.open(name, flags | getattr(os, "O_NOFOLLOW", 0), 0o666)

    with open(path, "wb", opener=no_symlink) as file:
        file.write(content)


def _digest(*parts: bytes) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(b"%d:" % len(part))
        digest.update(part)
    return digest.hexdigest().encode()


def _own_digest() -> bytes:
    """Installs from git share a version number, so the source itself says which pyflow this is."""
    sources = sorted(Path(__file__).parent.parent.rglob("*.py"))
    return _digest(str(sys.version_info[:2]).encode(), *(source.read_bytes() for source in sources))

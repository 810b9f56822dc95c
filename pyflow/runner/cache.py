"""Findings and look-ups from earlier runs, in a small file each.

The cache is disposable. An entry that is missing, stale, damaged or unwritable only costs a fresh check.
"""

import hashlib
import json
import os
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pyflow.engine.check import Checked, Coverage
from pyflow.engine.findings import Related, Reported, TextEdit
from pyflow.heuristics.layout import is_beside_the_product, is_in_test_folder
from pyflow.levels import Level
from pyflow.models.typeshed.stubs import distribution_file
from pyflow.profiles.shares import Measure
from pyflow.project.disk import Evidence
from pyflow.rules import RULES
from pyflow.settings.options import Options
from pyflow.system import files

_MAX_ENTRY_BYTES = 50_000_000
_MARKERS = {".gitignore": b"*\n", "CACHEDIR.TAG": b"Signature: 8a477f597d28d172789f06886806bc55\n"}


class Cache:
    """An entry stores a hash of its inputs, and is ignored if they differ."""

    def __init__(self) -> None:
        self._folder = os.environ.get("PYFLOW_CACHE_DIR") or ".pyflow_cache"
        # A look-up searches `sys.path`, and the working directory when nothing marks the project's top.
        self._version = _digest(_own_digest(), os.fsencode("\0".join([os.getcwd(), *sys.path])))
        self._is_ready = False
        self._file_digests: dict[str, str] = {}
        self._unchanged_code: dict[str, bool] = {}

    def load(self, path: str, source: bytes, options: Options) -> tuple[Checked, Evidence] | None:
        """A file's cached findings, and the evidence from other files, which the caller must check is still valid."""
        entry = self._open(os.path.abspath(path), _inputs(path, source, options))
        if entry is None or (entry["code"] is not None and not self._is_unchanged(entry["code"])):
            return None
        return Checked(list(map(_finding, entry["findings"])), Coverage[entry["coverage"]]), entry["evidence"]

    def save(self, path: str, source: bytes, options: Options, checked: Checked, evidence: Evidence) -> None:
        code = self._record_code() if RULES.has_other_packages else None
        findings = [asdict(finding) for finding in checked.findings]
        entry = {"findings": findings, "coverage": checked.coverage.name, "evidence": evidence, "code": code}
        self._store(os.path.abspath(path), _inputs(path, source, options), entry)

    def recall(self, key: str) -> tuple[object, Evidence] | None:
        """The cached answer of a look-up, with its evidence."""
        entry = self._open(key, os.fsencode(key))
        return None if entry is None else (entry["answer"], entry["evidence"])

    def remember(self, key: str, answer: object, evidence: Evidence) -> None:
        self._store(key, os.fsencode(key), {"answer": answer, "evidence": evidence})

    def _record_code(self) -> str:
        """Store the digest of each module that is imported by now, in an entry whose key is returned.

        Another package's rule may import a helper from anywhere, and may do so only when it runs.
        """
        digests = {path: self._digest_of(path) for path in _imported_files()}
        key = "code " + _digest(json.dumps(digests).encode()).decode()
        if not self._unchanged_code.get(key):
            self._store(key, key.encode(), digests)
            self._unchanged_code[key] = True
        return key

    def _is_unchanged(self, key: str) -> bool:
        """Whether the modules that `_record_code` stored under a key are as they were."""
        if key not in self._unchanged_code:
            digests = self._open(key, key.encode())
            self._unchanged_code[key] = digests is not None and digests == {p: self._digest_of(p) for p in digests}
        return self._unchanged_code[key]

    def _digest_of(self, path: str) -> str:
        if path not in self._file_digests:
            try:
                self._file_digests[path] = _digest(Path(path).read_bytes()).decode()
            except OSError:
                self._file_digests[path] = "unreadable"
        return self._file_digests[path]

    def _open(self, name: str, inputs: bytes) -> Any:
        try:
            stored, _, payload = files.read(self._path_of(name), _MAX_ENTRY_BYTES).partition(b"\n")
        except OSError:
            return None
        return json.loads(payload) if stored == _digest(self._version, inputs, payload) else None

    def _store(self, name: str, inputs: bytes, entry: object) -> None:
        """Write an entry. The hash covers the payload, so a truncated or concurrently written entry reads as stale."""
        payload = json.dumps(entry).encode()
        with suppress(OSError):
            self._prepare()
            _write(self._path_of(name), _digest(self._version, inputs, payload) + b"\n" + payload)

    def _path_of(self, name: str) -> str:
        return os.path.join(self._folder, _digest(os.fsencode(name)).decode()[:32])

    def _prepare(self) -> None:
        """Create the cache folder. Unless it is shared with other files, mark it for git and backup tools to skip."""
        if not self._is_ready:
            os.makedirs(self._folder, exist_ok=True)
            if os.path.basename(self._folder) == ".pyflow_cache" or not os.listdir(self._folder):
                for name, content in _MARKERS.items():
                    if not os.path.exists(marker := os.path.join(self._folder, name)):
                        _write(marker, content)
            self._is_ready = True


def _finding(fields: dict[str, Any]) -> Reported:
    fields["related"] = tuple(Related(**related) for related in fields["related"])
    fields["deleted"] = ()  # Only a finding that was fixed has any.
    for key in ("edits", "repair_edits"):
        fields[key] = tuple(TextEdit(*edit) for edit in fields[key])
    fields["level"] = Level(fields["level"])
    fields["measure"] = fields["measure"] and Measure(*fields["measure"])
    return Reported(**fields).detached()


def _inputs(path: str, source: bytes, options: Options) -> bytes:
    pattern = getattr(options.declarations.ignored_names, "pattern", None)  # Its `repr` is cut short.
    context = sorted(options.codes), options[1:], pattern, is_in_test_folder(path), is_beside_the_product(path)
    return _digest(os.fsencode(path), ascii(context).encode(), source)


def _write(path: str, content: bytes) -> None:
    def no_symlink(name: str, flags: int) -> int:
        return os.open(name, flags | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0), 0o666)

    with open(path, "wb", opener=no_symlink) as file:
        file.write(content)


def _digest(*parts: bytes) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(b"%d:" % len(part))
        digest.update(part)
    return digest.hexdigest().encode()


def _imported_files() -> list[str]:
    """The files of the imported modules, apart from Python's and pyflow's own."""
    paths = set()
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        if top not in sys.stdlib_module_names and top not in ("pyflow", "__main__", "__mp_main__"):
            paths.add(getattr(module, "__dict__", {}).get("__file__"))  # A lazy module would load on `getattr`.
    return sorted(path for path in paths if isinstance(path, str))


def _own_digest() -> bytes:
    """A hash of the versions of Python and typeshed, and the rules' source. Installs from git share one version."""
    sources = [*sorted(Path(__file__).parent.parent.rglob("*.py")), *RULES.sources(), Path(distribution_file())]
    return _digest(str(sys.version_info[:2]).encode(), *(source.read_bytes() for source in sources))

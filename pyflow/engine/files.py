"""Finding, reading and replacing source files."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress

from pyflow.engine.selection import UsageError
from pyflow.frontend.limits import MAX_FILE_BYTES

_SKIPPED_FOLDERS = frozenset({"__pycache__", "__pypackages__", "node_modules", "site-packages"})


def discover(paths: Iterable[str]) -> list[str]:
    """The files that are named, and the `.py` files under the folders, relative to the working directory."""
    found: set[str] = set()
    for path in paths:
        if not os.path.lexists(path):
            raise UsageError(f"`{path}` does not exist")
        shown = relative(path)
        found.update(_walk(shown) if os.path.isdir(path) else [shown])
    return sorted(found)


def relative(path: str) -> str:
    try:
        shown = os.path.relpath(path)
    except ValueError:  # It is on another drive.
        return path
    # `link/..` is not the folder that holds the link.
    return shown if os.pardir not in path or os.path.realpath(shown) == os.path.realpath(path) else path


def _walk(top: str) -> Iterator[str]:
    """A folder that cannot be listed is yielded, so that reading it reports why."""
    unlisted: list[OSError] = []
    for folder, folders, names in os.walk(top, onerror=unlisted.append):
        folders[:] = [name for name in folders if not _is_skipped(folder, name)]
        prefix = os.path.join(folder, "").removeprefix(os.curdir + os.sep)
        yield from (prefix + name for name in names if name.endswith(".py"))
    yield from (os.path.normpath(error.filename) for error in unlisted)


def _is_skipped(parent: str, name: str) -> bool:
    is_environment = any(os.path.exists(os.path.join(parent, name, mark)) for mark in ("pyvenv.cfg", "conda-meta"))
    return name.startswith(".") or name in _SKIPPED_FOLDERS or is_environment


def read(path: str) -> bytes:
    """No more than it takes to tell that a file is past the limit."""
    descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0))
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            raise OSError("not a regular file")
        with open(descriptor, "rb", closefd=False) as file:
            return file.read(MAX_FILE_BYTES + 1) if status.st_size > MAX_FILE_BYTES else file.read()
    finally:
        os.close(descriptor)


def replace(path: str, old: bytes, new: bytes) -> None:
    """Write all of `new` or nothing. It keeps the file's mode and any symlink, and refuses if the file has changed."""
    import tempfile

    target = os.path.realpath(path)
    status = os.stat(target)
    if not status.st_mode & 0o222 or not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    descriptor, temporary = tempfile.mkstemp(prefix=".pyflow-", suffix=".tmp", dir=os.path.dirname(target))
    try:
        with open(descriptor, "wb") as file:
            file.write(new)
            file.flush()
            os.fsync(descriptor)
        if hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(temporary, status.st_uid, status.st_gid)
        os.chmod(temporary, stat.S_IMODE(status.st_mode))
        if read(target) != old:
            raise OSError("the file changed while it was being fixed")
        os.replace(temporary, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(temporary)

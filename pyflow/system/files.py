"""Naming, reading and replacing files."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from pyflow.frontend.limits import MAX_FILE_BYTES
from pyflow.system.interrupts import cleaning_up


def relative(path: str) -> str:
    try:
        shown = os.path.relpath(path)
    except ValueError:  # It is on another drive.
        return path
    # `link/..` is not the folder that holds the link.
    return shown if os.pardir not in path or os.path.realpath(shown) == os.path.realpath(path) else path


def read(path: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """Read a regular file. If it is larger than `limit`, read only `limit + 1` bytes, so that the caller can tell."""
    descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0))
    try:
        status = os.fstat(descriptor)
        if not stat.S_ISREG(status.st_mode):
            raise OSError("not a regular file")
        with open(descriptor, "rb", closefd=False) as file:
            return file.read(limit + 1) if status.st_size > limit else file.read()
    finally:
        os.close(descriptor)


def write(path: str, content: bytes, *, expected: bytes | None = None) -> None:
    """Write atomically, keeping the file's mode and any symlink. Raises `OSError` if its content is not `expected`."""
    target = os.path.realpath(path)
    status = os.stat(target) if expected is not None or os.path.exists(target) else None
    if status is not None and not (status.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError("the file is read-only")
    if status is not None and not stat.S_ISREG(status.st_mode):
        raise OSError("not a regular file")
    temporary = os.path.join(os.path.dirname(target), f".pyflow-{os.urandom(6).hex()}.tmp")
    with cleaning_up(partial(_remove, temporary)):
        with open(temporary, "xb") as file:
            if status is not None:
                _copy_permissions(status, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if expected is not None and read(target) != expected:
            raise OSError("the file changed while pyflow was working on it")
        os.replace(temporary, target)


@contextmanager
def locked(path: str) -> Iterator[None]:
    """Wait until no other process is in such a block for this path. The lock is a file beside it, while it is held."""
    from filelock import FileLock

    lock = f"{path}.lock"

    def remove() -> None:
        # A waiting process sees that its file was removed, and opens a new one. On Windows filelock removes it.
        with suppress(OSError):
            os.unlink(lock)

    with FileLock(lock), cleaning_up(remove):
        yield


def _remove(path: str) -> None:
    with suppress(FileNotFoundError):
        os.unlink(path)


def _copy_permissions(status: os.stat_result, path: str) -> None:
    if hasattr(os, "chown"):
        with suppress(PermissionError):
            os.chown(path, status.st_uid, status.st_gid)
    os.chmod(path, stat.S_IMODE(status.st_mode))

"""Writing a command's output file, without overwriting any of its inputs."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterable
from contextlib import suppress

from pyflow.settings.selection import UsageError
from pyflow.system import files

STDIN = 0
"""The file descriptor that represents standard input in a list of inputs."""

_SOURCE_SUFFIXES = (".py", ".pyi", ".ipynb")


def refuse_if_input(target: str, inputs: Iterable[str | int]) -> None:
    """Raise `UsageError` if the target is one of the inputs, under any name or link.

    Any existing Python file is refused too, since a look-up may read it, or a pipe may be feeding it to us.
    """
    if (identity := _identity(target)) is None:
        return
    for path in inputs:
        if _identity(path) == identity:
            name = files.relative(path) if isinstance(path, str) else "standard input"
            raise UsageError(f"cannot write {target}: it would overwrite {name}, which this command reads")
    real = os.path.realpath(target)
    if os.path.isfile(real) and any(name.endswith(_SOURCE_SUFFIXES) for name in (target, real)):
        raise UsageError(f"cannot write {target}: it would overwrite Python source")


def write(target: str, content: bytes) -> None:
    """Write a file, atomically if possible, and create its folder. A device or a pipe is written to directly."""
    os.makedirs(os.path.dirname(target) or os.curdir, exist_ok=True)
    if not (is_stream := _is_stream(target)):
        try:
            return files.write(target, content)
        except OSError as error:
            # A file in a read-only folder, or one that is mounted by itself, can be written but not replaced.
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY):
                raise
    with open(target, "ab" if is_stream else "wb") as file:
        file.write(content)
    return None


def _identity(path: str | int) -> tuple[int, int] | str | None:
    """A value that is equal for all names of a file, even of one that does not exist yet. None for a device or pipe."""
    try:
        status = os.stat(path)
    except OSError:
        if isinstance(path, int):
            return None
        real = os.path.realpath(path)  # `new/../a.py` is `a.py`, once the folder has been made.
        return _identity(real) if os.path.exists(real) else real
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _is_stream(path: str) -> bool:
    """Whether it is a device, a pipe, or a file that the shell opened for us, such as `/dev/stdout` can be."""
    with suppress(FileNotFoundError):
        return (
            not stat.S_ISREG(os.stat(path).st_mode)
            or _identity(path) in (_identity(1), _identity(2))
            or os.path.realpath(os.path.dirname(path)) == os.path.realpath("/dev/fd")
        )
    return False

"""What a git repository tracks, and where it keeps its own list of files to ignore."""

from __future__ import annotations

import os

from pyflow.system import files

_SECONDS = 60
# Git sets these for a hook. They would point every git command at the hook's repository, even in a submodule.
_LOCATING_VARIABLES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY")
# A repository's configuration can make listing its index run a program in two ways: as a file monitor, and as the
# transport that fetches what a sparse, partial clone lacks.
_NO_MONITOR = ("-c", "core.fsmonitor=")
_NO_FETCH = {"GIT_NO_LAZY_FETCH": "1", "GIT_ALLOW_PROTOCOL": ""}


class GitError(Exception):
    """Git is installed, but failed or timed out."""


def is_repository(folder: str) -> bool:
    """Whether the folder is the top of a repository, a submodule or a worktree."""
    return os.path.exists(os.path.join(folder, ".git"))


def exclude_file(top: str) -> str:
    """The path of `info/exclude`. In a submodule or a worktree, `.git` is a file that names the real folder."""
    folder = os.path.join(top, ".git")
    if named := _text_of(folder).removeprefix("gitdir: "):
        folder = os.path.join(top, named)
    return os.path.join(folder, _text_of(os.path.join(folder, "commondir")), "info", "exclude")


def tracked_in(top: str) -> set[str]:
    """The absolute paths of the tracked files and submodules, and of the folders above them. Empty without git."""
    import subprocess

    command = ["git", "-C", top, *_NO_MONITOR, "ls-files", "-z"]
    environment = {name: value for name, value in os.environ.items() if name not in _LOCATING_VARIABLES} | _NO_FETCH
    try:
        done = subprocess.run(command, env=environment, input=b"", capture_output=True, timeout=_SECONDS, check=False)
    except FileNotFoundError:
        return set()
    except (OSError, subprocess.TimeoutExpired) as error:
        raise GitError(error) from None
    if done.returncode:
        raise GitError(done.stderr.decode(errors="replace").partition("\n")[0] or f"exit code {done.returncode}")
    prefix, tracked = os.path.join(top, ""), set()
    for name in os.fsdecode(done.stdout).replace("/", os.sep).split("\0"):
        while name and prefix + name not in tracked:
            tracked.add(prefix + name)
            name = name.rpartition(os.sep)[0]
    return tracked


def _text_of(path: str) -> str:
    """The first line of a file, or nothing if there is no such file."""
    try:
        return os.fsdecode(files.read(path).partition(b"\n")[0].rstrip(b"\r"))
    except (OSError, ValueError):
        return ""

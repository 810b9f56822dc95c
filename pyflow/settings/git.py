"""Asking git about a repository, in ways that never run a program which the repository's configuration names.

No command here reads a file of the working tree, since git would pass that through the configured filters.
"""

from __future__ import annotations

import os
from collections.abc import Mapping

from pyflow.project.disk import upwards
from pyflow.system import files

SUBMODULE, SYMLINK = "160000", "120000"
"""The modes of these entries in a tree."""
_SECONDS = 60
# Git sets these for a hook. They would point every git command at the hook's repository, even in a submodule.
_LOCATING_VARIABLES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY")
# A repository's configuration can make these commands run a program in two ways: as a file monitor, and as the
# transport that fetches what a sparse, partial clone lacks.
_NO_MONITOR = ("-c", "core.fsmonitor=")
_NO_FETCH = {"GIT_NO_LAZY_FETCH": "1", "GIT_ALLOW_PROTOCOL": ""}


class GitError(Exception):
    """Git failed or timed out."""


class NoGitError(GitError):
    """Git is not installed."""


def is_repository(folder: str) -> bool:
    """Whether the folder is the top of a repository, a submodule or a worktree."""
    return os.path.exists(os.path.join(folder, ".git"))


def top_of(folder: str) -> str | None:
    """The top of the repository that holds an absolute path."""
    return next(filter(is_repository, upwards(folder)), None)


def exclude_file(top: str) -> str:
    """The path of `info/exclude`. In a submodule or a worktree, `.git` is a file that names the real folder."""
    folder = os.path.join(top, ".git")
    if named := _text_of(folder).removeprefix("gitdir: "):
        folder = os.path.join(top, named)
    return os.path.join(folder, _text_of(os.path.join(folder, "commondir")), "info", "exclude")


def ignores_case(top: str) -> bool:
    """Whether `core.ignorecase` is set, as it is in a clone on macOS or Windows. False if git cannot tell."""
    try:
        return run(top, "config", "--type=bool", "core.ignorecase").strip() == b"true"
    except GitError:
        return False


def submodules_of(top: str) -> list[str]:
    """The absolute paths of the submodules that are checked out, and of theirs."""
    found = []
    for row in listing(top, "ls-files", "--stage"):
        path = os.path.join(top, row.partition("\t")[2])
        if row.startswith(SUBMODULE) and is_repository(path) and not os.path.islink(path) and path not in found:
            found += [path, *submodules_of(path)]
    return found


def own_file(top: str, name: str) -> str:
    """The path of a file or folder that git keeps for the repository, such as `MERGE_HEAD`."""
    return os.path.join(top, os.fsdecode(run(top, "rev-parse", "--git-path", name)).removesuffix("\n"))


def tracked_in(top: str) -> set[str]:
    """The absolute paths of the tracked files and submodules, and of the folders above them. Empty without git."""
    try:
        names = listing(top, "ls-files")
    except NoGitError:
        return set()
    prefix, tracked = os.path.join(top, ""), set()
    for name in names:
        while name and prefix + name not in tracked:
            tracked.add(prefix + name)
            name = name.rpartition(os.sep)[0]
    return tracked


def left_out_of(top: str) -> set[str]:
    """The absolute paths of what a sparse checkout leaves out, and of the submodules that are not checked out."""
    found = set()
    for row in listing(top, "ls-files", "-t", "--stage"):
        details, _, name = row.partition("\t")
        (tag, mode, *_), path = details.split(), os.path.join(top, name)
        if (tag == "S" and not os.path.lexists(path)) or (mode == SUBMODULE and not is_repository(path)):
            found.add(path)
    return found


def listing(top: str, command: str, *arguments: str) -> list[str]:
    """The rows that a command prints, with this system's separator in their paths."""
    return os.fsdecode(run(top, command, "-z", *arguments)).replace("/", os.sep).split("\0")[:-1]


def run(top: str, *arguments: str, stdin: bytes = b"", variables: Mapping[str, str] | None = None) -> bytes:
    """The output of a command. Raises `GitError`."""
    import subprocess

    command = ["git", "-C", top, *_NO_MONITOR, *arguments]
    environment = {name: value for name, value in os.environ.items() if name not in _LOCATING_VARIABLES} | _NO_FETCH
    environment.update(variables or {})
    try:
        done = subprocess.run(command, env=environment, input=stdin, capture_output=True, timeout=_SECONDS, check=False)
    except FileNotFoundError:
        raise NoGitError("git is not installed") from None
    except (OSError, subprocess.TimeoutExpired) as error:
        raise GitError(error) from None
    if done.returncode:
        # Git's advice, such as how to set `safe.directory`, is on the lines after the first.
        lines = filter(None, map(str.strip, done.stderr.decode(errors="replace").splitlines()))
        raise GitError(" ".join(lines) or f"exit code {done.returncode}")
    return done.stdout


def _text_of(path: str) -> str:
    """The first line of a file, or nothing if there is no such file."""
    try:
        return os.fsdecode(files.read(path).partition(b"\n")[0].rstrip(b"\r"))
    except (OSError, ValueError):
        return ""

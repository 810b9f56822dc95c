"""The files of a repository as they were at the merge base of its working tree and a ref."""

from __future__ import annotations

import hashlib
import io
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

from pyflow.frontend.limits import MAX_NOTEBOOK_BYTES
from pyflow.settings import git
from pyflow.settings.selection import UsageError
from pyflow.system import files

_SUFFIXES = (".py", ".ipynb")
_SHA1_DIGITS = 40
_DEEPEN = "Run `git fetch --unshallow`, or check out with `fetch-depth: 0` on GitHub or `GIT_DEPTH: 0` on GitLab"


class MergeBase:
    """Of the repositories that hold `paths`, with their submodules. Any method may raise `UsageError`."""

    def __init__(self, ref: str, paths: Iterable[str]) -> None:
        self._ref = ref
        self._trees: dict[str, dict[str, str]] = {}
        """For the top of each repository, the id of each file's content by its absolute path."""
        for top in dict.fromkeys(map(_top_of, paths)):
            self._list(top, self._commit_in(top))

    def changes(self, checked: Collection[str]) -> dict[str, bytes | None]:
        """The old content of each Python file that differs now, or None if it is new. Paths are real ones.

        `checked` has the files that count as Python whatever their suffix.
        """
        changes: dict[str, bytes | None] = dict.fromkeys(checked)
        try:
            for top in self._trees:
                present = git.listing(top, "ls-files", "--cached", "--others", "--exclude-standard")
                changes |= {os.path.join(top, name): None for name in present if name.endswith(_SUFFIXES)}
            changes = {path: None for path in changes if not os.path.islink(path)}
            for top, tree in self._trees.items():
                left_out = git.left_out_of(top)
                python = {path: blob for path, blob in tree.items() if path in changes or path.endswith(_SUFFIXES)}
                changed = {path: blob for path, blob in python.items() if path not in left_out and _differs(path, blob)}
                changes = {path: old for path, old in changes.items() if path not in tree}
                changes |= zip(changed, self._contents(top, list(changed.values())), strict=True)
        except git.GitError as error:
            raise UsageError(f"--since: git cannot list the files: {error}") from None
        return changes

    def _commit_in(self, top: str) -> str:
        try:
            is_shallow = git.run(top, "rev-parse", "--is-shallow-repository").strip() == b"true"
        except git.GitError as error:
            raise UsageError(f"--since needs git: {error}") from None
        commit = _id_from(top, "rev-parse", "--verify", "--end-of-options", f"{self._ref}^{{commit}}")
        if commit is None:
            advice = f"This clone is shallow. {_DEEPEN}" if is_shallow else "Check its spelling, or run `git fetch`"
            raise UsageError(f"--since: there is no commit `{self._ref}`. {advice}. A remote branch is `origin/NAME`")
        base = _id_from(top, "merge-base", commit, "HEAD")
        if base is None:
            advice = f"This clone is shallow. {_DEEPEN}" if is_shallow else "Name a branch that this one started from"
            raise UsageError(f"--since: `{self._ref}` and HEAD have no commit in common. {advice}")
        return base

    def _list(self, top: str, commit: str) -> None:
        try:
            rows = git.listing(top, "ls-tree", "-r", commit)
        except git.GitError:
            raise self._lacking(top) from None
        tree = self._trees[top] = {}
        for details, _, name in (row.partition("\t") for row in rows):
            (mode, _, blob), path = details.split(), os.path.join(top, name)
            if mode == git.SUBMODULE and git.is_repository(path):
                self._list(path, blob)
            elif mode not in (git.SUBMODULE, git.SYMLINK):
                tree[path] = blob

    def _contents(self, top: str, blobs: list[str]) -> Iterator[bytes]:
        try:
            output = io.BytesIO(git.run(top, "cat-file", "--batch", stdin="".join(f"{b}\n" for b in blobs).encode()))
        except git.GitError:
            raise self._lacking(top) from None
        for _ in blobs:
            size = output.readline().split()[-1]
            if not size.isdigit():
                raise self._lacking(top)
            yield output.read(int(size) + 1)[:-1]

    def _lacking(self, top: str) -> UsageError:
        return UsageError(
            f"--since: the clone in {top} lacks the files of the merge base with `{self._ref}`, and pyflow fetches "
            "nothing. Clone it with no `--filter` or `--depth`"
        )


def _top_of(path: str) -> str:
    top = git.top_of(os.path.realpath(path))
    if top is None:
        raise UsageError(f"--since: `{path}` is in no git repository. Run it in a clone, or use `pyflow baseline`")
    return top


def _id_from(top: str, *command: str) -> str | None:
    """The one commit that a command prints. `^main` gives no such thing."""
    with suppress(git.GitError, ValueError):
        printed = git.run(top, *command).decode().strip()
        return printed if printed.isalnum() else None
    return None


def _differs(path: str, blob: str) -> bool:
    """Whether git would give the file another id, if it had no filters."""
    try:
        content = files.read(path, MAX_NOTEBOOK_BYTES)
    except OSError:
        return True
    algorithm = "sha1" if len(blob) == _SHA1_DIGITS else "sha256"
    return hashlib.new(algorithm, b"blob %d\0%b" % (len(content), content), usedforsecurity=False).hexdigest() != blob

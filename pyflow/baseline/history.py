"""The files of a repository as they were at the merge base of its working tree and a ref."""

from __future__ import annotations

import hashlib
import io
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from pyflow.frontend.limits import MAX_NOTEBOOK_BYTES
from pyflow.project.disk import upwards
from pyflow.settings import git
from pyflow.settings.selection import UsageError
from pyflow.system import files
from pyflow.system.interrupts import cleaning_up

_SUFFIXES = (".py", ".ipynb")
_SHA1_DIGITS = 40
_DEEPEN = "Run `git fetch --unshallow`, or check out with `fetch-depth: 0` on GitHub or `GIT_DEPTH: 0` on GitLab"


class _Tree(NamedTuple):
    """The files of one repository at one commit."""

    repository: str
    """The folder in which git finds the commit today."""
    top: str
    """The folder that the files were in. A submodule may have moved since."""
    blobs: dict[str, str]
    """The id of each file's content, by its absolute path."""


class MergeBase:
    """Of the repositories that hold `paths`, with their submodules. Any method may raise `UsageError`."""

    def __init__(self, ref: str, paths: Iterable[str]) -> None:
        self._ref = ref
        self._trees: list[_Tree] = []
        self._repositories: list[str] = []
        """The top of each repository and submodule, as they are today."""
        try:
            for top in dict.fromkeys(map(_superproject_of, dict.fromkeys(map(_top_of, paths)))):
                self._repositories += [top, *git.submodules_of(top)]
                if ref != "HEAD" or _has_commit(top, "HEAD"):  # Before the first commit, everything is new.
                    self._list(top, top, self._commit_in(top))
        except git.GitError as error:
            raise UsageError(f"--since needs git: {error}") from None

    def changes(self, checked: Collection[str]) -> dict[str, bytes | None]:
        """The old content of each Python file that differs now, or None if it is new. Paths are real ones.

        `checked` has the files that count as Python whatever their suffix.
        """
        present, left_out = set(checked), set()
        changed: dict[str, bytes | None] = {}
        try:
            for top in self._repositories:
                names = git.listing(top, "ls-files", "--cached", "--others", "--exclude-standard")
                present.update(os.path.join(top, name) for name in names if name.endswith(_SUFFIXES))
                left_out |= git.left_out_of(top)
            present = {path for path in present if not os.path.islink(path)}
            added = set(present)
            for tree in self._trees:
                added -= tree.blobs.keys()
                blobs = _respelt(tree.blobs, checked) if git.ignores_case(tree.repository) else tree.blobs
                added -= blobs.keys()
                python = (path for path in blobs if path in present or path.endswith(_SUFFIXES))
                differing = [path for path in python if path not in left_out and _differs(path, blobs[path])]
                changed |= self._checked_out(tree._replace(blobs=blobs), differing)
        except git.GitError as error:
            raise UsageError(f"--since: git cannot list the files: {error}") from None
        return dict.fromkeys(sorted(added)) | changed

    def deleted(self) -> set[str]:
        """The real paths of the files of any kind that are gone. One may have been a compiled module or its source."""
        missing = {path for tree in self._trees for path in tree.blobs if not os.path.lexists(path)}
        try:
            return missing.difference(*map(git.left_out_of, self._repositories)) if missing else missing
        except git.GitError as error:
            raise UsageError(f"--since: git cannot list the files: {error}") from None

    def _commit_in(self, top: str) -> str:
        is_shallow = git.run(top, "rev-parse", "--is-shallow-repository").strip() == b"true"
        commit = _id_from(top, "rev-parse", "--verify", "--end-of-options", f"{self._ref}^{{commit}}")
        if commit is None:
            advice = f"This clone is shallow. {_DEEPEN}" if is_shallow else "Check its spelling, or run `git fetch`"
            raise UsageError(f"--since: there is no commit `{self._ref}`. {advice}. A remote branch is `origin/NAME`")
        base = _id_from(top, "merge-base", commit, "HEAD", *_being_merged(top))
        if base is None:
            advice = f"This clone is shallow. {_DEEPEN}" if is_shallow else "Name a branch that this one started from"
            raise UsageError(f"--since: `{self._ref}` and HEAD have no commit in common. {advice}")
        return base

    def _list(self, repository: str, top: str, commit: str) -> None:
        try:
            rows = git.listing(repository, "ls-tree", "-r", commit)
        except git.GitError:
            raise self._lacking(repository) from None
        tree = _Tree(repository, top, {})
        self._trees.append(tree)
        for details, _, name in (row.partition("\t") for row in rows):
            (mode, _, blob), path = details.split(), os.path.join(top, name)
            if mode == git.SUBMODULE:
                if holder := self._holder_of(blob, path, repository):
                    self._list(holder, path, blob)
            elif mode != git.SYMLINK:
                tree.blobs[path] = blob

    def _holder_of(self, commit: str, path: str, superproject: str) -> str | None:
        """The repository that has the commit of the submodule that was at `path`. None if its files are not wanted."""
        is_checked_out = git.is_repository(path)
        if is_checked_out and _has_commit(path, commit):
            return path
        if not is_checked_out and os.path.isdir(path) and path in git.left_out_of(superproject):
            return None
        inner = (top for top in self._repositories if top.startswith(os.path.join(superproject, "")))
        return next((top for top in inner if _has_commit(top, commit)), path if is_checked_out else None)

    def _checked_out(self, tree: _Tree, paths: list[str]) -> dict[str, bytes]:
        """The old content of some files, in the encoding that a checkout gave them."""
        if not paths:
            return {}
        folders = {folder for path in paths for folder in upwards(os.path.dirname(path))}
        attributes = sorted({os.path.join(folder, ".gitattributes") for folder in folders} & tree.blobs.keys())
        wanted = [*attributes, *paths]
        contents = dict(zip(wanted, self._contents(tree.repository, [tree.blobs[p] for p in wanted]), strict=True))
        names = {path: os.path.relpath(path, tree.top) for path in wanted}
        attribute_files = {names[path]: contents[path] for path in attributes}
        encodings = _encodings(tree.repository, attribute_files, [names[path] for path in paths])
        return {path: _encoded(contents[path], name) for path, name in zip(paths, encodings, strict=True)}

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


def _superproject_of(top: str) -> str:
    """The repository whose refs the user means: a submodule's superproject, unless pyflow runs in the submodule."""
    if top in upwards(os.path.realpath(os.curdir)):
        return top
    outer = git.top_of(os.path.dirname(top))
    if outer is not None and outer != top and top in git.submodules_of(outer):
        return _superproject_of(outer)
    return top


def _being_merged(top: str) -> list[str]:
    """The commits whose changes an unfinished merge has brought into the working tree."""
    # Git runs the `pre-merge-commit` hook before it writes `MERGE_HEAD`, and names them in these variables.
    commits = [name.removeprefix("GITHEAD_") for name in os.environ if name.startswith("GITHEAD_")]
    with suppress(FileNotFoundError):
        commits += files.read(git.own_file(top, "MERGE_HEAD")).decode(errors="replace").split()
    return [commit for commit in commits if _has_commit(top, commit)]


def _has_commit(top: str, commit: str) -> bool:
    return _id_from(top, "rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}") is not None


def _respelt(blobs: dict[str, str], checked: Collection[str]) -> dict[str, str]:
    """Under `core.ignorecase`: the same files, with their paths in the case that they have on the disk."""
    on_disk = {path.lower(): path for path in checked if path not in blobs}
    as_recorded = set(checked)
    return {path if path in as_recorded else on_disk.get(path.lower(), path): blob for path, blob in blobs.items()}


def _encodings(repository: str, attribute_files: dict[str, bytes], names: list[str]) -> list[str]:
    """The `working-tree-encoding` of each file, by the `.gitattributes` files of its own commit."""
    import tempfile

    folder = tempfile.TemporaryDirectory(prefix="pyflow-")
    with cleaning_up(folder.cleanup):
        for name, content in attribute_files.items():
            if os.pardir not in name.split(os.sep):
                path = os.path.join(folder.name, name)
                os.makedirs(os.path.dirname(path), exist_ok=True)
                files.write(path, content)
        # With an index, git would fall back on today's attributes.
        variables = {"GIT_WORK_TREE": folder.name, "GIT_INDEX_FILE": os.path.join(folder.name, ".git", "index")}
        variables["GIT_DIR"] = os.fsdecode(git.run(repository, "rev-parse", "--absolute-git-dir")).removesuffix("\n")
        stdin = os.fsencode("".join(f"{name}\0" for name in names))
        command = ("check-attr", "-z", "--stdin", "working-tree-encoding")
        fields = os.fsdecode(git.run(folder.name, *command, stdin=stdin, variables=variables)).split("\0")
    return fields[2::3]  # Each answer is a path, the attribute and its value.


def _encoded(content: bytes, encoding: str) -> bytes:
    """Git stores a file that has an encoding as UTF-8. Any other value, such as `unspecified`, changes nothing."""
    mark = "\ufeff" if encoding.upper().endswith("-BOM") else ""
    try:
        return (mark + content.decode()).encode(encoding.upper().removesuffix("-BOM"))
    except (LookupError, ValueError):
        return content

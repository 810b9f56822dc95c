"""What the folders around a file say of it. No answer depends on the working directory."""

import os
from pathlib import Path

PROJECT_MARKERS = ("pyproject.toml", "setup.py", "setup.cfg", ".git")
_TEST_FOLDERS = frozenset({"test", "tests"})
_NOT_THE_PRODUCT = frozenset(
    {"_vendor", "_vendored", "extern", "external", "testing", "third_party", "thirdparty", "vendor", "vendored"}
)


def is_in_test_folder(path: str) -> bool:
    """True if the file is in a folder of tests.

    Only the folders inside its project count, so that all of `/home/test` is not taken for tests.
    """
    if path in ("-", "stdin") or path.startswith("<"):  # What hosts call a text that is in no folder.
        return False
    folders = _folders_above(path)
    names = [folder.name for folder in folders]
    if _TEST_FOLDERS.isdisjoint(names):
        return False
    tops = [index for index, folder in enumerate(folders) if _holds_any(folder, *PROJECT_MARKERS)]
    if tops:
        # A project's `tests` folder may have settings of its own, or a helper named `setup.py`.
        top = next((index for index in tops if names[index] not in _TEST_FOLDERS), tops[0])
        return not _TEST_FOLDERS.isdisjoint(names[:top])
    # With no project to go by, a distant `test` is more likely a user's home or a place to try things out.
    packages = [index for index, folder in enumerate(folders) if _holds_any(folder, "__init__.py")]
    return "tests" in names or "test" in names[: max(packages, default=0) + 1]


def is_beside_the_product(path: str) -> bool:
    """True if the file is in a package's vendored or testing code."""
    folders = (folder for folder in _folders_above(path) if folder.name in _NOT_THE_PRODUCT)
    return any(_holds_any(folder.parent, "__init__.py") for folder in folders)


def _folders_above(path: str) -> list[Path]:
    try:
        return list(Path(os.path.abspath(path)).parents)
    except OSError:  # The working directory is gone.
        return list(Path(path).parents)


def _holds_any(folder: Path, *names: str) -> bool:
    return any(os.path.exists(folder / name) for name in names)

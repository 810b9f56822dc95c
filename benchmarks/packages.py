"""Fix copies of real packages, and run their own tests before and after. Exits 1 if any test's outcome changes.

    python benchmarks/packages.py WORK_DIR [NAME ...]

It downloads each package's source into WORK_DIR, and needs pytest and coverage. With numpy and scipy, more of
networkx's tests run. The tests themselves are never fixed, since they are the judge.
"""

import argparse
import difflib
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from xml.etree import ElementTree

from coverage import CoverageData

# For each: the version, the folder with its code, and the folder with its tests.
PACKAGES = {
    "networkx": ("3.4.2", "networkx", "networkx"),
    "more-itertools": ("10.5.0", "more_itertools", "tests"),
    "markdown": ("3.7", "markdown", "tests"),
}
MODES = {"safe": [], "unsafe": ["--unsafe-fixes"]}


def python(*arguments: object, cwd: Path) -> subprocess.CompletedProcess[str]:
    environment = os.environ | {"PYTHONHASHSEED": "0", "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, check=False)


def download(name: str, version: str, folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    done = python("pip", "download", "--no-deps", "--no-binary", name, f"{name}=={version}", cwd=folder)
    if done.returncode:
        sys.exit(f"Cannot download {name}:\n{done.stderr}")
    with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
        archive.extractall(folder, filter="data")
    return next(path for path in folder.iterdir() if path.is_dir()).rename(folder / "original")


def passing_tests(root: Path, tests: str, *wrapper: str) -> set[str]:
    python(*wrapper, "pytest", "-q", "--junitxml=outcomes.xml", "--continue-on-collection-errors", tests, cwd=root)
    cases = ElementTree.parse(root / "outcomes.xml").iter("testcase")
    return {
        f"{case.get('classname')}::{case.get('name')}"
        for case in cases
        if all(child.tag not in ("failure", "error", "skipped") for child in case)
    }


def changed_lines(old: Path, new: Path) -> set[int]:
    """The lines of code in the old file that were deleted or replaced."""
    before, after = (path.read_bytes().splitlines() for path in (old, new))
    if before == after:
        return set()
    changes = difflib.SequenceMatcher(None, before, after, autojunk=False).get_opcodes()
    lines = (line for kind, start, end, *_ in changes if kind != "equal" for line in range(start, end))
    return {line + 1 for line in lines if before[line].strip(b" \t()[]{},")}


def examine(name: str, work: Path) -> bool:
    version, code, tests = PACKAGES[name]
    original = download(name, version, work / name)
    sources = [p.relative_to(original) for p in (original / code).rglob("*.py") if "tests" not in p.parts[-4:]]
    for mode in MODES:
        shutil.copytree(original, original.with_name(mode))
    expected = passing_tests(original, tests, "coverage", "run", f"--rcfile={os.devnull}", f"--source={code}", "-m")
    coverage = CoverageData(str(original / ".coverage"))
    coverage.read()
    print(f"{name} {version}: {len(expected):,} tests pass", flush=True)
    is_same = bool(expected)
    for mode, flags in MODES.items():
        copy = original.with_name(mode)
        done = python("pyflow", "fix", "--isolated", "--no-cache", "--select=ALL", *flags, *sources, cwd=copy)
        changed = {source: changed_lines(original / source, copy / source) for source in sources}
        run = sum(len(lines & set(coverage.lines(str(original / s)) or ())) for s, lines in changed.items())
        different = expected ^ passing_tests(copy, tests)
        print(f"  {mode}: {done.stderr.splitlines()[-1].partition(', and left')[0]}")
        print(f"    the tests run {run} of {sum(map(len, changed.values()))} changed lines; {len(different)} differ")
        print(*(f"    {test}\n" for test in sorted(different)), sep="", end="", flush=True)
        is_same &= not different
    return is_same


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of: {', '.join(PACKAGES)}")
    options = parser.parse_args()
    outcomes = [examine(name, options.work.resolve()) for name in options.names or PACKAGES]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())

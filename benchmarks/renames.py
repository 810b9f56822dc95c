"""How the CPU time of a check grows when ten times the files, each with an accepted finding, have been renamed.

    python benchmarks/renames.py [--files 200] [--shape SHAPE] [--way WAY]

Each time is the least of several runs in this process, with one job and no cache, so start-up is no part of it.
"""

import argparse
import contextlib
import io
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from pyflow.cli.dispatch import run
from pyflow.engine.hosting import ON_IN_A_LINTER, Host


def module(function: str, variable: str, callee: str) -> str:
    return f"def {function}(job):\n    if job.ready:\n        {variable} = {callee}\n    return {variable}\n"


# Each gives a file's source before and after. Only `unrelated` leaves findings to report.
SHAPES: dict[str, Callable[[int], tuple[str, str]]] = {
    "identical": lambda n: (module("main", "result", "job.run()"),) * 2,
    "distinct": lambda n: (module(f"main{n}", f"result{n}", f"job.run{n}()"),) * 2,
    "edited": lambda n: (module("main", "result", f"job.run{n}()"), module("main", "result", f"job.run{n}(fast{n})")),
    "unrelated": lambda n: (
        module("main", "result", f"old{n}.a{n}(b{n}, c{n})"),
        module("main", "result", f"new{n}.x{n}(y{n}, z{n})"),
    ),
}


def pyflow(*arguments: str) -> int:
    """How many findings the command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()):
        if run([*arguments, "--no-cache", "--jobs", "1"]) == 2:
            raise SystemExit(f"pyflow {' '.join(arguments)} failed")
    return output.getvalue().count("\n")


def one_by_one() -> int:
    """As flake8 and pylint check a project."""
    host = Host()
    paths = sorted(Path("new").iterdir())
    return sum(len(host.checker_for(str(path), ON_IN_A_LINTER).check(path.read_bytes())) for path in paths)


WAYS: dict[str, Callable[[], int]] = {
    "baseline": lambda: pyflow("check"),
    "format-1": lambda: pyflow("check", "--baseline", "format-1"),
    "plugin": one_by_one,
    "since": lambda: pyflow("check", "--no-baseline", "--since", "HEAD"),
}


def make_project(shape: str, files: int) -> None:
    os.mkdir("old")
    for number in range(files):
        Path(f"old/m{number}.py").write_text(SHAPES[shape](number)[0])
    pyflow("baseline")
    rows = [json.dumps(json.loads(line)[:4]) for line in Path(".pyflow-baseline").read_text().splitlines()[1:]]
    Path("format-1").write_text("\n".join(["# pyflow baseline, format 1", *rows]))
    identity = ("-c", "user.name=benchmark", "-c", "user.email=benchmark@example.invalid")
    for command in ("init", "add --all", "commit --message Start", "rm -r old"):
        subprocess.run(["git", *identity, *command.split()], check=True, capture_output=True)
    os.mkdir("new")
    for number in range(files):
        Path(f"new/renamed{number}.py").write_text(SHAPES[shape](number)[1])


def measure(shape: str, files: int, ways: list[str], runs: int) -> dict[str, tuple[float, int]]:
    figures = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        make_project(shape, files)
        for way in ways:
            times = []
            for _ in range(runs):
                start = time.process_time()
                count = WAYS[way]()
                times.append(time.process_time() - start)
            figures[way] = min(times), count
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shape", action="append", choices=SHAPES)
    parser.add_argument("--way", action="append", choices=WAYS)
    parser.add_argument("--files", type=int, default=200)
    parser.add_argument("--runs", type=int, default=2)
    options = parser.parse_args()
    ways = options.way or list(WAYS)
    for shape in options.shape or SHAPES:
        small = measure(shape, options.files, ways, options.runs + 2)
        large = measure(shape, options.files * 10, ways, options.runs)
        for way, (seconds, count) in large.items():
            print(
                f"{shape:10} {way:9} {seconds / small[way][0]:5.1f} x, {seconds:5.2f} s, {count} reported", flush=True
            )


if __name__ == "__main__":
    main()

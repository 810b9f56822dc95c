"""pyflow's time and memory beside its peers'. It needs pyflakes, ruff and ty in the same environment.

    python benchmarks/speed.py CORPUS_DIR [cold warm workers flake8 scaling]

The tools run as whole processes over the same files, taking turns, so that a change in the machine's load falls on
all of them. Each ratio is the median of the rounds, with its range.
"""

import argparse
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from shapes import SHAPES

PYTHON = [sys.executable, "-P"]
PYFLOW = [*PYTHON, "-m", "pyflow", "check", "--isolated"]
ALONE = [*PYFLOW, "--no-cache", "--jobs", "1"]
RUFF = [shutil.which("ruff", path=Path(sys.executable).parent) or "ruff", "check", "--isolated", "--no-cache"]
TY = [shutil.which("ty", path=Path(sys.executable).parent) or "ty", "check", "--output-format", "concise"]
PARSE = "import ast, gc, sys; gc.disable()\nfor path in sys.argv[1:]: ast.parse(open(path, 'rb').read())"
# flake8 cannot be told to leave an installed plugin out, so its list is filtered before anything is imported.
FLAKE8 = """
import sys
from flake8.main import cli
from flake8.plugins import finder
find, left_out = finder.find_plugins, sys.argv.pop(1)
finder.find_plugins = lambda *arguments: [p for p in find(*arguments) if p.entry_point.name != left_out]
sys.exit(cli.main())
"""
TIME_A_CHECK = """
import gc, sys, time
from pyflow import check_source
gc.disable()
source = sys.stdin.read()
check_source(source)
start = time.process_time()
check_source(source)
print(time.process_time() - start)
"""
# pyflakes overflows its stack on this file, and then checks none of those after it.
LEFT_OUT = {"resolvent_lookup.py"}
FLAKE8_FILES = 40


class Cost(NamedTuple):
    cpu: float
    wall: float
    megabytes: float


class Bench:
    def __init__(self, corpus: Path, rounds: int, scratch: str) -> None:
        self.corpus, self.rounds = corpus, rounds
        self.files = sorted(str(p.relative_to(corpus)) for p in corpus.rglob("*.py") if p.name not in LEFT_OUT)
        self.environment = os.environ | {
            "PYFLOW_CACHE_DIR": f"{scratch}/cache",
            "PYTHONPYCACHEPREFIX": f"{scratch}/bytecode",
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONUNBUFFERED": "",
        }

    def run(self, command: list[str]) -> Cost:
        with tempfile.TemporaryFile() as errors:
            start = time.perf_counter()
            child = subprocess.Popen(
                command, cwd=self.corpus, env=self.environment, stdout=subprocess.DEVNULL, stderr=errors
            )
            _, status, usage = os.wait4(child.pid, 0)
            wall, child.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
            errors.seek(0)
            if child.returncode not in (0, 1) or b"Traceback" in errors.read():
                errors.seek(0)
                sys.exit(f"{command[:5]} failed:\n{errors.read().decode()[-2000:]}")
        kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
        return Cost(usage.ru_utime + usage.ru_stime, wall, kilobytes / 1024)

    def in_turns(self, commands: dict[str, list[str]], files: list[str]) -> dict[str, list[Cost]]:
        """A first, short run of each compiles what it imports."""
        for command in commands.values():
            self.run([*command, *files[:300]])
        rounds = [[self.run([*command, *files]) for command in commands.values()] for _ in range(self.rounds)]
        return {name: [costs[index] for costs in rounds] for index, name in enumerate(commands)}

    def cold(self) -> None:
        commands = {
            "pyflakes": [*PYTHON, "-m", "pyflakes"],
            "pyflow": ALONE,
            "ast.parse": [*PYTHON, "-W", "ignore", "-c", PARSE],
            "ruff": [*RUFF, "--output-format", "concise"],
            "ty": TY,
        }
        costs = self.in_turns(commands, self.files)
        for name, own in costs.items():
            share = ratio([cost.cpu for cost in own], [cost.cpu for cost in costs["pyflakes"]])
            print(f"{name:10} CPU time against pyflakes {share}, peak {max(c.megabytes for c in own):.0f} MB")

    def warm(self) -> None:
        self.run([*PYFLOW, *self.files])
        costs = self.in_turns({"pyflow": PYFLOW, "ruff": [*RUFF, "--output-format", "concise"]}, self.files)
        for clock in ("cpu", "wall"):
            share = ratio(*([getattr(cost, clock) for cost in own] for own in costs.values()))
            print(f"Nothing changed, against ruff with no cache: {clock} {share}")

    def workers(self) -> None:
        costs = self.in_turns({"one": ALONE, "two": [*PYFLOW, "--no-cache", "--jobs", "2"]}, self.files)
        print(f"Two workers are {ratio(*([cost.wall for cost in own] for own in costs.values()))} times as fast")

    def flake8(self) -> None:
        commands = {
            "with": [*PYTHON, "-c", FLAKE8, "", "--isolated"],
            "without": [*PYTHON, "-c", FLAKE8, "FLW", "--isolated"],
        }
        shares = []
        for file in random.Random(0).sample(self.files, FLAKE8_FILES):
            with_plugin, without = (min(c.cpu for c in own) for own in self.in_turns(commands, [file]).values())
            shares.append(with_plugin / without)
        print(f"flake8 on one of {FLAKE8_FILES} files, with the plugin against without: {spread(shares)}")

    def scaling(self) -> None:
        def seconds(source: str) -> float:
            command = [*PYTHON, "-c", TIME_A_CHECK]
            return float(subprocess.check_output(command, input=source, text=True, env=self.environment))

        for name, shape in SHAPES.items():
            pairs = [(seconds(shape(1000)), seconds(shape(100))) for _ in range(self.rounds)]
            print(f"From 100 to 1,000 {name}: {ratio(*zip(*pairs, strict=True))}")
        with tempfile.TemporaryDirectory() as folder:
            paths = [f"{folder}/module_{number}.py" for number in range(1001)]
            for path in paths:
                Path(path).write_text(SHAPES["branches"](20) * 5)
            rounds = [[self.run([*ALONE, *paths[: n + 1]]).cpu for n in (0, 100, 1000)] for _ in range(self.rounds)]
        print(f"From 100 to 1,000 files: {spread([(many - one) / (few - one) for one, few, many in rounds])}")


def ratio(numerators, denominators) -> str:
    return spread([above / below for above, below in zip(numerators, denominators, strict=True)])


def spread(values: list[float]) -> str:
    return f"{statistics.median(values):.2f} (from {min(values):.2f} to {max(values):.2f})"


def main() -> None:
    jobs = ["cold", "warm", "workers", "flake8", "scaling"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("jobs", nargs="*", metavar="JOB")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if not set(options.jobs) <= set(jobs):
        parser.error(f"the jobs are {', '.join(jobs)}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.corpus, options.rounds, scratch)
        if len(bench.files) < FLAKE8_FILES:
            parser.error(f"{options.corpus} holds too few Python files")
        print(f"{len(bench.files):,} files, Python {sys.version.split()[0]}, {os.cpu_count()} cores")
        for job in options.jobs or jobs:
            getattr(bench, job)()


if __name__ == "__main__":
    main()

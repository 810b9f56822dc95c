"""pyflow's time and memory beside its peers'. It needs pyflakes, pylint, pyright, ruff and ty in the same environment.

    python benchmarks/speed.py CORPUS_DIR [cold peers warm workers flake8 scaling] [--release COMMAND]

The tools run as whole processes over the same files, taking turns, so that a change in the machine's load falls on
all of them. Each ratio is the median of the rounds, with its range.
"""

import argparse
import os
import random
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
TOOLS = Path(sys.executable).parent
RUFF = [f"{TOOLS}/ruff", "check", "--isolated", "--no-cache", "--output-format", "concise"]
TY = [f"{TOOLS}/ty", "check", "--output-format", "concise"]
# Its errors and warnings. The other categories are about style, and one of them is quadratic in the files.
PYLINT = [*PYTHON, "-m", "pylint", "--rcfile", os.devnull, "--persistent=n", "--exit-zero", "--disable=C,R"]
PYRIGHT = [f"{TOOLS}/pyright", "--pythonpath", sys.executable]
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
# pyflakes overflows its stack on this file, and then checks none of those after it.
LEFT_OUT = {"resolvent_lookup.py"}
FLAKE8_FILES = 40
PEER_FILES = 200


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
            "PYRIGHT_PYTHON_IGNORE_WARNINGS": "1",  # Or it asks the network for a newer version.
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
        """A first run of each, on a tenth of the files, compiles what it imports."""
        for command in commands.values():
            self.run([*command, *files[::10]])
        rounds = [[self.run([*command, *files]) for command in commands.values()] for _ in range(self.rounds)]
        return {name: [costs[index] for costs in rounds] for index, name in enumerate(commands)}

    def cold(self) -> None:
        parse = [*PYTHON, "-W", "ignore", "-c", PARSE]
        self.against_pyflakes({"pyflow": ALONE, "ast.parse": parse, "ruff": RUFF, "ty": TY}, self.files)

    def against_release(self, command: str) -> None:
        """A cold check beside that of another installation of pyflow."""
        release = [command, *ALONE[ALONE.index("check") :]]
        own, other = self.in_turns({"pyflow": ALONE, "release": release}, self.files).values()
        share = ratio([cost.cpu for cost in own], [cost.cpu for cost in other])
        peaks = [max(cost.megabytes for cost in costs) for costs in (own, other)]
        print(f"CPU time against {command} {share}, peak {peaks[0]:.0f} MB against {peaks[1]:.0f} MB")

    def peers(self) -> None:
        """The tools with rules like pyflow's, on a sample, since they are slow."""
        sample = sorted(random.Random(0).sample(self.files, min(PEER_FILES, len(self.files))))
        print(f"On {len(sample)} of the files:")
        self.against_pyflakes({"pyflow": ALONE, "pylint": PYLINT, "pyright": PYRIGHT}, sample)

    def against_pyflakes(self, commands: dict[str, list[str]], files: list[str]) -> None:
        costs = self.in_turns({"pyflakes": [*PYTHON, "-m", "pyflakes"], **commands}, files)
        for name, own in costs.items():
            share = ratio([cost.cpu for cost in own], [cost.cpu for cost in costs["pyflakes"]])
            print(f"{name:10} CPU time against pyflakes {share}, peak {max(c.megabytes for c in own):.0f} MB")

    def warm(self) -> None:
        self.run([*PYFLOW, *self.files])
        costs = self.in_turns({"pyflow": PYFLOW, "ruff": RUFF}, self.files)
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
    jobs = ["cold", "peers", "warm", "workers", "flake8", "scaling"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("jobs", nargs="*", metavar="JOB")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--release", metavar="COMMAND", help="compare a cold check with this `pyflow` command")
    options = parser.parse_args()
    if not set(options.jobs) <= set(jobs):
        parser.error(f"the jobs are {', '.join(jobs)}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.corpus, options.rounds, scratch)
        if len(bench.files) < FLAKE8_FILES:
            parser.error(f"{options.corpus} holds too few Python files")
        print(f"{len(bench.files):,} files, Python {sys.version.split()[0]}, {os.cpu_count()} cores")
        if options.release:
            bench.against_release(options.release)
        for job in options.jobs or ([] if options.release else jobs):
            getattr(bench, job)()


if __name__ == "__main__":
    main()

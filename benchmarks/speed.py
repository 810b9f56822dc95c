"""CPU time of `pyflow check`, with one process and no cache, as a share of pyflakes' on the same files.

    python benchmarks/speed.py CORPUS_DIR

Each round runs the tools as whole processes over the same slices of the files, taking turns, so that a change in the
machine's load falls on all of them.
"""

import argparse
import os
import statistics
import subprocess
import sys
from pathlib import Path

PARSE = "import ast, gc, sys; gc.disable()\nfor path in sys.argv[1:]: ast.parse(open(path, 'rb').read())"
TOOLS = {
    "pyflakes": ["-m", "pyflakes"],
    "pyflow": ["-m", "pyflow", "check", "--isolated", "--no-cache", "--jobs", "1"],
    "ast.parse": ["-W", "ignore", "-c", PARSE],
}
# pyflakes overflows its stack on this file, and then checks none of those after it.
LEFT_OUT = {"resolvent_lookup.py"}
SLICES = 4


def cpu_seconds(tool: str, files: list[str], folder: Path) -> float:
    before = os.times()
    done = subprocess.run([sys.executable, *TOOLS[tool], *files], cwd=folder, capture_output=True, check=False)
    after = os.times()
    if done.returncode > 1 or b"Traceback" in done.stderr:
        sys.exit(f"{tool} failed:\n{done.stderr.decode()[-2000:]}")
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    paths = sorted(path for path in options.corpus.rglob("*.py") if path.name not in LEFT_OUT)
    files = [str(path.relative_to(options.corpus)) for path in paths]
    if len(files) < SLICES:
        parser.error(f"{options.corpus} holds too few Python files")

    shares: dict[str, list[float]] = {tool: [] for tool in TOOLS}
    for _ in range(options.rounds):
        seconds = dict.fromkeys(TOOLS, 0.0)
        for start in range(SLICES):
            for tool in TOOLS:
                seconds[tool] += cpu_seconds(tool, files[start::SLICES], options.corpus)
        for tool in TOOLS:
            shares[tool].append(seconds[tool] / seconds["pyflakes"])
    print(f"{len(files):,} files, Python {sys.version.split()[0]}, pyflakes took {seconds['pyflakes']:.1f} s last")
    for tool, values in shares.items():
        print(f"{tool:10} {statistics.median(values):.2f}  (from {min(values):.2f} to {max(values):.2f})")


if __name__ == "__main__":
    main()

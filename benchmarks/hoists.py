"""How much faster real functions run after pyflow's own fix. Exits 1 if a result or a test's outcome changes.

    python benchmarks/hoists.py WORK_DIR [FUNCTION ...]

It installs the packages into WORK_DIR. For each function, it profiles a call, and gives that profile to `pyflow fix`
for a copy of the function's file. The time is the CPU time of the whole call, and the gain is the median over pairs of
calls.
"""

import argparse
import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median
from subprocess import PIPE
from typing import NamedTuple
from xml.etree import ElementTree

PACKAGES = ["networkx==3.4.2", "nltk==3.7"]
THEIR_NEEDS = ["click==8.1.7", "joblib==1.4.2", "regex==2024.11.6", "tqdm==4.67.1"]
FOR_TESTS = ["pytest==8.3.4", "pytest-mock==3.14.0"]
MIN_PAIRS = 5
MIN_SECONDS = 1.5


class Hoist(NamedTuple):
    file: str
    setup: str
    call: str
    tests: list[str]
    """pytest's arguments, for the package's own tests of the function."""


GRAPHS = "import networkx as nx"
# Word frequencies follow Zipf's law, as those of a real text do.
REVIEWS = """
import random
from nltk.sentiment.util import extract_unigram_feats
words = [f"word{rank}" for rank in range(20_000)]
chance = random.Random(1)
reviews = [chance.choices(words, [1 / rank for rank in range(1, 20_001)], k=200) for _ in range(20)]
"""
PROSE = """
import re
from pydoc_data.topics import topics
from nltk.tokenize import SyllableTokenizer
words = re.findall("[a-z]+", topics["specialnames"])
tokenizer = SyllableTokenizer()
"""
HOISTS = {
    "extract_unigram_feats": Hoist(
        "nltk/sentiment/util.py",
        REVIEWS,
        "[extract_unigram_feats(review, words[:1000]) for review in reviews]",
        ["--doctest-modules", "nltk/sentiment/util.py", "-k", "extract_unigram_feats"],
    ),
    "validate_syllables": Hoist(
        "nltk/tokenize/sonority_sequencing.py",
        PROSE,
        "[tokenizer.tokenize(word) for word in words]",
        ["-p", "pytest_mock", "nltk/test/unit/test_tokenize.py", "-k", "sonority"],
    ),
    "random_uniform_k_out_graph": Hoist(
        "networkx/generators/directed.py",
        GRAPHS,
        "list(nx.generators.directed.random_uniform_k_out_graph(1000, 10, seed=1).edges)",
        ["networkx/generators/tests/test_directed.py", "-k", "TestUniformRandomKOutGraph"],
    ),
    "extended_barabasi_albert_graph": Hoist(
        "networkx/generators/random_graphs.py",
        GRAPHS,
        "list(nx.extended_barabasi_albert_graph(1000, 3, 0.2, 0.2, seed=1).edges)",
        ["networkx/generators/tests/test_random_graphs.py", "-k", "extended_barabasi_albert"],
    ),
    "LFR_benchmark_graph": Hoist(
        "networkx/generators/community.py",
        f"{GRAPHS}\nlimits = dict(min_degree=10, max_degree=50, min_community=60, max_community=500)",
        "list(nx.LFR_benchmark_graph(5000, 3, 1.5, 0.1, **limits, seed=1).edges)",
        ["networkx/generators/tests/test_community.py"],
    ),
}
# For each line of input, it prints the CPU time of one call and a digest of the result.
TIMER = """
import hashlib, sys, time
{setup}
for _ in sys.stdin:
    start = time.process_time()
    result = {call}
    print(time.process_time() - start, hashlib.sha256(repr(result).encode()).hexdigest(), flush=True)
"""


def environment(root: Path) -> dict[str, str]:
    """For a process that starts in `root`, and so finds the packages there."""
    settings = {"PYTHONHASHSEED": "0", "PYTHONPATH": str(root.parent / "needs"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return os.environ | settings


def python(*arguments: str, cwd: Path, check: bool = True) -> None:
    subprocess.run([sys.executable, *arguments], cwd=cwd, env=environment(cwd), stdout=subprocess.DEVNULL, check=check)


def install(pins: list[str], folder: Path, *flags: str) -> None:
    if not folder.exists():
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--target", str(folder)]
        subprocess.run([*command, *flags, *pins], check=True)


def fix_by_profile(hoist: Hoist, root: Path) -> None:
    (root / "workload.py").write_text(f"{hoist.setup}\n{hoist.call}\n", "utf-8")
    python("-m", "cProfile", "-o", "run.prof", "workload.py", cwd=root)
    flags = ["--isolated", "--no-cache", "--select=FLW401,FLW406", "--profile=run.prof", "--unsafe-fixes"]
    done = subprocess.run([sys.executable, "-m", "pyflow", "fix", *flags, hoist.file], cwd=root, capture_output=True)
    if done.returncode > 1:
        sys.exit(done.stderr.decode())


def code_of(function: str, file: Path) -> str:
    nodes = ast.walk(ast.parse(file.read_bytes()))
    return next(ast.dump(node) for node in nodes if isinstance(node, ast.FunctionDef) and node.name == function)


def outcomes(hoist: Hoist, root: Path) -> dict[str, str]:
    """Each test's name, with `passed` or what pytest says instead."""
    report = root / "tests.xml"
    report.unlink(missing_ok=True)
    python("-m", "pytest", "--rootdir=.", f"--junitxml={report}", *hoist.tests, cwd=root, check=False)
    cases = ElementTree.parse(report).iter("testcase")
    return {case.attrib["name"]: case[0].tag if len(case) else "passed" for case in cases}


def start_timer(hoist: Hoist, root: Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", TIMER.format(setup=hoist.setup, call=hoist.call)]
    return subprocess.Popen(command, cwd=root, env=environment(root), stdin=PIPE, stdout=PIPE, text=True)


def time_in_turn(hoist: Hoist, before: Path, after: Path) -> tuple[list[float], list[float], bool]:
    """The times before and after, and whether all the results are equal.

    The two versions take turns, since the speed of a shared machine changes from one second to the next.
    """
    old: list[float] = []
    new: list[float] = []
    digests = set()
    with start_timer(hoist, before) as old_timer, start_timer(hoist, after) as new_timer:
        while len(old) < MIN_PAIRS or sum(old) < MIN_SECONDS:
            for timer, times in ((old_timer, old), (new_timer, new)):
                assert timer.stdin is not None and timer.stdout is not None
                print(file=timer.stdin, flush=True)
                seconds, digest = timer.stdout.readline().split()
                times.append(float(seconds))
                digests.add(digest)
    return old, new, len(digests) == 1


def measure(function: str, before: Path, after: Path) -> bool:
    """Print one row of the table. False if the fix has changed anything but the time."""
    hoist = HOISTS[function]
    fix_by_profile(hoist, after)
    if code_of(function, before / hoist.file) == code_of(function, after / hoist.file):
        sys.exit(f"Nothing was hoisted in {function}")

    old_tests, new_tests = outcomes(hoist, before), outcomes(hoist, after)
    passed = list(old_tests.values()).count("passed")
    old, new, has_same_result = time_in_turn(hoist, before, after)
    gain = median(first / second for first, second in zip(old, new, strict=True))
    is_same = passed > 0 and old_tests == new_tests and has_same_result
    verdict = f"{passed} of {len(old_tests)} pass, as before" if is_same else "CHANGED, or none passes"
    times = f"{median(old) * 1000:.0f} ms | {median(new) * 1000:.0f} ms"
    print(f"| `{function}` | {times} | {gain:.2f} | {verdict} |", flush=True)
    return is_same


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path, metavar="WORK_DIR")
    parser.add_argument("functions", nargs="*", metavar="FUNCTION", help=f"one of {', '.join(HOISTS)}")
    options = parser.parse_args()
    if unknown := set(options.functions) - set(HOISTS):
        parser.error(f"unknown function: {', '.join(sorted(unknown))}")
    work = options.work.resolve()
    before, after = work / "before", work / "after"
    install(PACKAGES, before, "--no-deps")
    install([*THEIR_NEEDS, *FOR_TESTS], work / "needs")
    shutil.rmtree(after, ignore_errors=True)
    shutil.copytree(before, after)

    print("| Function | Before | After | Times as fast | Its tests |\n|---|---|---|---|---|")
    results = [measure(function, before, after) for function in options.functions or HOISTS]
    sys.exit(not all(results))


if __name__ == "__main__":
    main()

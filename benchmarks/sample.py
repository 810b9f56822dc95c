"""Count the rules' reports on some folders, and print a seeded random sample of them, for reading.

python benchmarks/sample.py FOLDER ... --size 150              # of all the default reports
python benchmarks/sample.py FOLDER ... --each 30 --select FLW5   # of each selected rule's
"""

import argparse
import random
import subprocess
import sys
from collections import Counter
from itertools import groupby
from pathlib import Path


def code_of(report: str) -> str:
    return report.split()[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--size", type=int, default=150)
    parser.add_argument("--each", type=int)
    parser.add_argument("--select")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    command = [sys.executable, "-P", "-m", "pyflow", "check", "--isolated", "--no-cache", "--exclude", "*.ipynb"]
    command += ["--select", options.select] if options.select else []
    reports: list[str] = []
    lines = 0
    for folder in options.folders:
        lines += sum(path.read_bytes().count(b"\n") for path in folder.rglob("*.py"))
        reports += subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout.splitlines()
    print(f"{lines:,} lines, {len(reports):,} reports")
    for code, count in sorted(Counter(map(code_of, reports)).items()):
        print(f"{code}: {count} reports, {1000 * count / lines:.4f} per 1,000 lines")
    by_rule = [list(group) for _, group in groupby(sorted(reports, key=code_of), key=code_of)]
    for group in by_rule if options.each else [reports]:
        size = min(options.each or options.size, len(group))
        print(*sorted(random.Random(options.seed).sample(group, size)), sep="\n")


if __name__ == "__main__":
    main()

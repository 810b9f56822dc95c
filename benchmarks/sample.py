"""Count the default rules' reports on some folders, and print a seeded random sample of each rule's, for reading.

python benchmarks/sample.py CORPUS_DIR OTHER_DIR ...
"""

import argparse
import random
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

SIZE = 25


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    reports: dict[str, list[str]] = defaultdict(list)
    lines = 0
    for folder in options.folders:
        lines += sum(path.read_bytes().count(b"\n") for path in folder.rglob("*.py"))
        command = [sys.executable, "-P", "-m", "pyflow", "check", "--isolated", "--no-cache", "--exclude", "*.ipynb"]
        for report in subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=False
        ).stdout.splitlines():
            reports[report.split()[1]].append(f"{folder}/{report}")
    print(f"{lines:,} lines")
    for code, found in sorted(reports.items()):
        print(f"\n{code}: {len(found)} reports, {1000 * len(found) / lines:.4f} per 1,000 lines")
        print(*sorted(random.Random(options.seed).sample(found, min(SIZE, len(found)))), sep="\n")


if __name__ == "__main__":
    main()

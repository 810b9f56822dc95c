"""Count the rules' reports on some folders, and print a seeded random sample of them, for reading.

python benchmarks/sample.py FOLDER ... --size 50                          # of each level of the default reports
python benchmarks/sample.py FOLDER ... --size 40 --by code --select FLW7   # of each selected rule's
"""

import argparse
import json
import random
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--size", type=int, default=50)
    parser.add_argument("--by", choices=["level", "code"], default="level")
    parser.add_argument("--select")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    command = [sys.executable, "-P", "-m", "pyflow", "check", "--isolated", "--no-cache", "--exclude", "*.ipynb"]
    command += ["--output-format", "json", *(["--select", options.select] if options.select else [])]
    reports = []
    lines = 0
    for folder in options.folders:
        lines += sum(path.read_bytes().count(b"\n") for path in folder.rglob("*.py"))
        reports += json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout)
    print(f"# {lines:,} lines, {len(reports):,} reports")
    for (code, level), count in sorted(Counter((report["code"], report["level"]) for report in reports).items()):
        print(f"# {code} {level}: {count}")
    groups = defaultdict(list)
    for report in reports:
        groups[report[options.by]].append(report)
    for _, group in sorted(groups.items()):
        for report in random.Random(options.seed).sample(group, min(options.size, len(group))):
            print(f"{report['path']}:{report['line']}", report["code"], report["level"], report["message"], sep="\t")


if __name__ == "__main__":
    main()

"""Count the faults, each later fixed by its project's maintainers, that the default rules find.

python benchmarks/real_fixes.py ../releases                # all the tables in benchmarks/fixes
python benchmarks/real_fixes.py ../releases crashes --list --extend-select FLW306

A row gives a release that has the fault, its lines, the commit that fixed it, and which other tools report it. A model
made the rows from commit histories. The releases take about 2 GB, and none of their code is run.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

TABLES = Path(__file__).parent / "fixes"
NOQA = re.compile(rb"(?i)#\s*(flake8:\s*)?noqa")


def rows_of(table: str) -> list[dict[str, str]]:
    with open(TABLES / f"{table}.tsv", encoding="utf-8", newline="") as file:
        return sorted(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE), key=lambda row: row["pin"])


def install(pin: str, folder: Path) -> None:
    flags = ["--no-deps", "--no-compile", "--only-binary", ":all:", "--ignore-requires-python", "--target", str(folder)]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *flags, pin], check=True)


def judge(rows: list[dict[str, str]], releases: Path, flags: list[str]) -> list[set[str]]:
    """For each row of one release, the codes that are reported in its lines. Its `noqa` comments are taken out."""
    folder = releases / rows[0]["pin"]
    if not folder.exists():
        install(rows[0]["pin"], folder)
    paths = sorted({row["path"] for row in rows})
    for path in paths:
        (folder / path).write_bytes(NOQA.sub(b"#", (folder / path).read_bytes()))
    command = [sys.executable, "-P", "-m", "pyflow", "check", "--isolated", "--no-cache", "--output-format", "json"]
    done = subprocess.run([*command, *flags, "--exit-zero", *paths], cwd=folder, capture_output=True, check=True)
    findings = [finding for finding in json.loads(done.stdout) if not finding["code"].startswith("FLW0")]
    return [
        {
            finding["code"]
            for finding in findings
            if finding["path"] == row["path"] and int(row["first_line"]) <= finding["line"] <= int(row["last_line"])
        }
        for row in rows
    ]


def report(table: str, releases: Path, flags: list[str], *, lists_rows: bool) -> None:
    rows = rows_of(table)
    by_release = [list(group) for _, group in groupby(rows, key=lambda row: row["pin"])]
    with ThreadPoolExecutor(2) as pool:
        judged = pool.map(lambda group: judge(group, releases, flags), by_release)
        found = [codes for release in judged for codes in release]
    counts: Counter[str] = Counter()
    for row, codes in zip(rows, found, strict=True):
        peers = set(row["peers"].split()) - {"-"}
        counts.update(peers)
        counts["those together"] += bool(peers)
        counts["pyflow"] += bool(codes)
        counts["pyflow alone"] += bool(codes) and not peers
        if lists_rows:
            print(f"{row['pin']} {row['path']}:{row['first_line']}", *sorted(codes) or ["missed"])
    print(f"{table}: {len(rows)} faults;", ", ".join(f"{tool} {count}" for tool, count in sorted(counts.items())))


def main() -> None:
    tables = sorted(path.stem for path in TABLES.glob("*.tsv"))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("releases", type=Path, help="a folder outside the repository, to install the releases in")
    parser.add_argument("table", nargs="?", choices=tables)
    parser.add_argument("--list", action="store_true", help="print what is reported for each fault")
    parser.add_argument("--extend-select", help="rules to run beside the default ones")
    options = parser.parse_args()
    flags = ["--extend-select", options.extend_select] if options.extend_select else []
    for table in [options.table] if options.table else tables:
        report(table, options.releases.resolve(), flags, lists_rows=options.list)


if __name__ == "__main__":
    main()

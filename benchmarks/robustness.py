"""Run every rule, the verifier and every analysis on real code, and fix it in memory. Exits 1 on any fault.

python benchmarks/robustness.py CORPUS_DIR      # or, with no folder, this Python's standard library
"""

import argparse
import sys
import sysconfig
from collections import Counter
from pathlib import Path

from pyflow.analysis.expressions.reuse import proved_expressions
from pyflow.analysis.file import File
from pyflow.engine.check import Checker
from pyflow.engine.fix import fix
from pyflow.facts import Facts
from pyflow.frontend.limits import room_to_recurse
from pyflow.frontend.source import lower
from pyflow.frontend.text import Text
from pyflow.ir.function import Body
from pyflow.ir.verify import verify
from pyflow.rules import RULES
from pyflow.runner.scheduling import run_all
from pyflow.settings.discovery import Discovery
from pyflow.settings.options import Options, Overrides, Settings
from pyflow.system import files

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from differential.junk import new_junk


def examine(path: str) -> tuple[Counter[str], list[str]]:
    """What was counted in one file, and its faults."""
    source = files.read(path)
    checker = Checker("module.py", Options(frozenset(RULES)))  # Under its own name, a test file would escape FLW401.
    result = fix(source, checker, is_unsafe=True)
    counts = Counter(finding.code for finding in result.remaining) + Counter(files=1, fixes=len(result.made))
    faults = [f"line {f.line}: {f.message}" for f in result.remaining if f.code == "FLW003"] + result.warnings
    if result.made and fix(result.source, checker, is_unsafe=True).made:
        faults.append("a second run of the fixes changed it again")
    if result.made:
        faults += new_junk(source, result.source)
        if sorted(Text.of(source).comments.values()) != sorted(Text.of(fix(source, checker).source).comments.values()):
            faults.append("a safe fix lost a comment")
    if not counts["FLW001"] and not counts["FLW002"]:
        try:
            counts["graphs"] = analyse(Text.of(source))
        except Exception as error:
            faults.append(repr(error))
    return counts, faults


def analyse(text: Text) -> int:
    with room_to_recurse():
        program = lower(text.parse())
        file = File(program, text)
        for function in program.functions.values():
            verify(function)
            if function.body is Body.FUNCTION:
                facts = Facts(function, file)
                expressions = proved_expressions(facts)
                _ = facts.liveness, facts.iterations, expressions.available, expressions.movable
    return len(program.functions)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*")
    failed = False
    for folder in parser.parse_args().folders or [sysconfig.get_path("stdlib")]:
        total: Counter[str] = Counter()
        for path, outcome in run_all(
            examine, Discovery(Settings(Overrides(is_isolated=True)), ["*.ipynb"]).files([folder]), None
        ):
            counts, faults = outcome if isinstance(outcome, tuple) else (Counter(), [str(outcome)])
            total += counts
            failed |= bool(faults)
            for fault in faults:
                print(f"{path}: {fault}")
        print(f"{Path(folder).name}:", ", ".join(f"{name} {count:,}" for name, count in sorted(total.items())))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

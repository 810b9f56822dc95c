"""Compare the dead stores of the source front end with those of the bytecode that this Python makes of the same files.

    python benchmarks/frontends.py CORPUS_DIR

A store is its line and its name. No exemption applies, and every call may return. Each difference must fall into one of
the classes below, or the command exits with 1.
"""

import argparse
import ast
import sys
import warnings
from collections import Counter
from pathlib import Path

from pyflow.analysis.variables.liveness import Liveness, dead_stores
from pyflow.dataflow.solver import solve
from pyflow.frontend import bytecode, source
from pyflow.frontend.limits import room_to_recurse
from pyflow.ir.blocks import Flow
from pyflow.ir.events import CAPTURE, PEEK, READ, STORE, Binder, Store
from pyflow.ir.function import Body, Function, Program
from pyflow.ir.verify import verify
from pyflow.runner.scheduling import run_all

Key = tuple[int, str]
Verdicts = dict[Key, tuple[bool, Store, Function]]


def verdicts(program: Program) -> Verdicts:
    """Whether each reachable store is dead. Of several with one key, all must be."""
    found: Verdicts = {}
    for function in program.functions.values():
        verify(function)
        view = function.view({edge for edge in function.questions if edge.flow is Flow.OPTIMISED})
        dead = {store.site for store in dead_stores(function, view, solve(view, Liveness()))}
        for store in (event for block in view.order for event in block.events if event.kind is STORE):
            is_ours = store.variable.bit and (function.body is Body.FUNCTION or store.variable.is_inner)
            if is_ours and store.binder is not Binder.PARAMETER and store.variable.name.isidentifier():
                key = (store.statement if store.binder is Binder.IMPORT else store.site).lineno, store.variable.name
                if key not in found or store.site not in dead:
                    found[key] = store.site in dead, store, function
    return found


def explanation(key: Key, written: Verdicts, compiled: Verdicts) -> str | None:
    if key not in compiled:
        return "the compiler dropped the store, as dead code or as the first of two"
    if key not in written:
        return None
    (is_dead, store, function), variable = written[key], compiled[key][1].variable
    if is_dead:
        if any(read.kind is CAPTURE for read in variable.reads):
            return "a comprehension or class body that runs at once is a closure in bytecode"
        return None
    kept = {read.site.lineno for read in variable.reads}
    for read in store.variable.reads:
        if read.kind in (CAPTURE, PEEK) and not isinstance(read.site, ast.Lambda | ast.FunctionDef):
            return "an annotation or a query string mentions the name, and is not compiled to a read"
        if read.kind is READ and read.site.lineno not in kept:
            return "the compiler dropped the read, as dead code"
    if any(isinstance(edge.site, ast.Constant) for block in function.blocks for edge in block.edges):
        return "the compiler settled a literal test, which pyflow takes for a switch"
    return None


def compare(path: Path) -> tuple[Counter[str], list[str]]:
    with room_to_recurse(), warnings.catch_warnings(action="ignore"):
        try:
            tree = ast.parse(path.read_bytes())
            code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True, optimize=0)
        except SyntaxError:
            return Counter({"files that this Python refuses": 1}), []
        written, compiled = verdicts(source.lower(tree)), verdicts(bytecode.lower(code))
    here, there = ({key for key, (is_dead, *_) in side.items() if is_dead} for side in (written, compiled))
    counts, faults = Counter({"files": 1, "dead in both": len(here & there)}), []
    for key in sorted(here ^ there):
        counts[reason := explanation(key, written, compiled) or "unexplained"] += 1
        if reason == "unexplained":
            faults.append(f"{path}:{key[0]}: `{key[1]}` is dead only in the {'source' if key in here else 'bytecode'}")
    return counts, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    total: Counter[str] = Counter()
    for _, (counts, faults) in run_all(compare, sorted(parser.parse_args().corpus.rglob("*.py")), None):
        total += counts
        for fault in faults:
            print(fault)
    print(f"Python {sys.version.split()[0]}", *(f"{count:7,}  {name}" for name, count in total.most_common()), sep="\n")
    return int(total["unexplained"] > 0)


if __name__ == "__main__":
    sys.exit(main())

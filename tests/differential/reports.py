"""Holding the reports on a program against what it does."""

import re

from differential.flow_programs import flow_program, program_with_objects
from differential.observer import Observations
from pyflow import check_source


def judge_reports(seed):
    """The codes that fired, and each claim that a run proved wrong."""
    source = program_with_objects(seed) if seed % 2 else flow_program(seed)
    findings = check_source(source, select=["ALL"], lookups=False)
    seen = Observations(source, seed, {(f.line, f.column, f.end_column) for f in findings if f.code == "FLW202"})
    faults, doubted = [], set()
    for finding in findings:
        where = finding.line, finding.column
        name = "".join(re.findall(r"`(\w+)`", finding.message)[:1])
        match finding.code:
            case "FLW101" | "FLW102" | "FLW105":
                is_wrong = bool({(name, where), (name, (finding.line, None))} & seen.stores_read)
            case "FLW201":
                is_wrong = finding.line in seen.lines_run
            case "FLW202":
                is_wrong = (where, "always false" in finding.message) in seen.outcomes
            case "FLW301":
                is_wrong = where in seen.reads_done
            case code:
                is_wrong = code.startswith("FLW0")
        if is_wrong:
            faults.append(f"line {finding.line}: {finding.code} {finding.message}")
        if finding.code.startswith("FLW3"):
            doubted.add(name)
    faults += (f"`{name}` was unbound, with no report" for name in seen.unbound - doubted)
    return {finding.code for finding in findings}, [f"seed {seed}: {fault}" for fault in faults]

from collections import Counter
from pathlib import Path

import pytest

from differential.fixes import judge_fixes
from differential.flow_programs import flow_program
from differential.reports import judge_reports
from differential.typed_programs import typed_program
from pyflow import check_source
from pyflow.facts import Facts
from pyflow.frontend.source.builder import Builder
from pyflow.ir.events import Variable
from pyflow.known.lattice import NOTHING
from pyflow.rules import RULES, gates


def test_no_run_of_a_random_program_contradicts_its_reports():
    results = [judge_reports(seed) for seed in range(500)]
    assert [fault for _, faults in results for fault in faults] == []
    fired = Counter(code for codes, _ in results for code in codes)
    assert min(fired[code] for code in ("FLW101", "FLW201", "FLW202", "FLW301", "FLW302")) >= 10


def test_the_comparison_fails_without_exception_edges(monkeypatch):
    monkeypatch.setattr(Builder, "may_raise", lambda *_: None)
    assert any("FLW003" not in fault for seed in range(500) for fault in judge_reports(seed)[1])


def test_no_shortcut_changes_a_finding(monkeypatch):
    sources = [*map(flow_program, range(150)), *map(typed_program, range(10))]
    sources += (path.read_text() for path in sorted(Path(__file__).parent.parent.glob("cases/findings/*.py")))
    with_shortcuts = [check_source(source, select=["ALL"], lookups=False) for source in sources]
    monkeypatch.setattr(Facts, "runs_throughout", False)
    monkeypatch.setattr(Variable, "is_in_doubt", property(lambda _: True, lambda *_: None))
    for rule in RULES.values():
        monkeypatch.setattr(rule, "gate", rule.gate and gates.always)
    for source, findings in zip(sources, with_shortcuts, strict=True):
        assert check_source(source, select=["ALL"], lookups=False) == findings, source


def test_no_safe_fix_changes_what_a_random_program_does():
    results = [judge_fixes(seed) for seed in range(150)]
    assert [fault for _, faults in results for fault in faults] == []
    assert {code for codes, _ in results for code in codes} == {code for code, rule in RULES.items() if rule.has_fix}


@pytest.mark.parametrize(
    ("guard", "careless", "shape"),
    [
        ("pyflow.analysis.effects.Effects.disturbs", lambda *_: False, "emit(len(xs), sum(q))"),
        ("pyflow.refactor.hoisting._comes_first", lambda *_: True, "for "),
        ("pyflow.known.lattice.Type.is_inert", True, "Tracked()"),
        ("pyflow.analysis.expressions.speculation.is_unbounded", lambda *_: False, "if huge < 100"),
        ("pyflow.analysis.values.doubted_types", lambda *_: {}, "z is not None"),
        ("pyflow.refactor.hoisting._is_tested", lambda *_: False, "sum(y) if y"),
        ("pyflow.analysis.values.written_type", lambda *_: NOTHING, "sum(weights)"),
    ],
)
def test_the_comparison_fails_without_a_guard(guard, careless, shape, monkeypatch):
    monkeypatch.setattr(guard, careless)
    seeds = (seed for seed in range(400) if shape in typed_program(seed))
    assert any("became" in fault for seed in seeds for fault in judge_fixes(seed)[1])

from collections import Counter

import pytest

from differential.fixes import judge_fixes, judge_fixes_on_annotations
from differential.reports import judge_reports
from differential.typed_programs import typed_program
from pyflow.frontend.source.builder import Builder
from pyflow.models.lattice import NOTHING
from pyflow.rules import RULES
from support import believing_annotations


def test_no_run_of_a_random_program_contradicts_its_reports():
    results = [judge_reports(seed) for seed in range(300)]
    assert [fault for _, faults in results for fault in faults] == []
    fired = Counter(code for codes, _ in results for code in codes)
    assert min(fired[code] for code in ("FLW101", "FLW201", "FLW202", "FLW301", "FLW302")) >= 10


def test_the_comparison_fails_without_exception_edges(monkeypatch):
    monkeypatch.setattr(Builder, "may_raise", lambda *_: None)
    assert any("FLW003" not in fault for seed in range(500) for fault in judge_reports(seed)[1])


@pytest.mark.parametrize(("judge", "count"), [(judge_fixes, 100), (judge_fixes_on_annotations, 50)])
def test_no_proved_fix_changes_what_a_random_program_does(judge, count):
    results = [judge(seed) for seed in range(count)]
    assert [fault for _, faults in results for fault in faults] == []
    with_safe_fixes = {code for code, rule in RULES.items() if rule.fixing} - {"FLW406"}
    assert {code for codes, _ in results for code in codes} == with_safe_fixes


@pytest.mark.parametrize(
    ("guard", "careless", "shape"),
    [
        ("pyflow.analysis.effects.events.Effects.disturbs", lambda *_: False, "emit(len(xs), sum(q))"),
        ("pyflow.fixes.safe.preheaders._comes_first", lambda *_: True, "for "),
        ("pyflow.models.lattice.Value.is_inert", True, "Tracked()"),
        ("pyflow.analysis.expressions.speculation.is_unbounded", lambda *_: False, "if huge < 100"),
        ("pyflow.analysis.types.values.doubted_types", lambda *_: {}, "z is not None"),
        ("pyflow.fixes.safe.preheaders._is_tested", lambda *_: False, "sum(y) if y"),
        ("pyflow.analysis.types.values.written_type", lambda *_: NOTHING, "sum(weights)"),
    ],
)
def test_the_comparison_fails_without_a_guard(guard, careless, shape, monkeypatch):
    monkeypatch.setattr(guard, careless)
    seeds = (seed for seed in range(400) if shape in typed_program(seed))
    assert any("became" in fault for seed in seeds for fault in judge_fixes_on_annotations(seed)[1])


def test_the_comparison_fails_if_a_safe_fix_believes_annotations():
    with believing_annotations():
        assert any("became" in fault for seed in range(100) for fault in judge_fixes(seed)[1])

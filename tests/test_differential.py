from collections import Counter

from differential.reports import judge_reports
from pyflow.frontend.source.builder import Builder


def test_no_run_of_a_random_program_contradicts_its_reports():
    results = [judge_reports(seed) for seed in range(500)]
    assert [fault for _, faults in results for fault in faults] == []
    fired = Counter(code for codes, _ in results for code in codes)
    assert min(fired[code] for code in ("FLW101", "FLW201", "FLW202", "FLW301", "FLW302")) >= 10


def test_the_comparison_fails_without_exception_edges(monkeypatch):
    monkeypatch.setattr(Builder, "may_raise", lambda *_: None)
    assert any("FLW003" not in fault for seed in range(500) for fault in judge_reports(seed)[1])

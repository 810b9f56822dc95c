"""A report can move between related rules, as pyflow becomes more or less sure of it."""

import pytest

from support import places

POSSIBLY_UNBOUND = "def count(lines):\n    for number in lines:\n        pass\n    return number\n"
UNBOUND = "def count(lines):\n    return number\n    number = 1\n"
NONE_USED = "def name():\n    user = None\n    return user.name\n"


def test_a_noqa_hides_only_the_codes_that_it_names(pyflow, write):
    write("a.py", POSSIBLY_UNBOUND.replace("return number", "return number  # noqa: FLW303"))
    assert places(pyflow("check").stdout) == ["a.py:4:12: FLW302"]


@pytest.mark.parametrize(
    ("source", "code", "recorded"),
    [
        (POSSIBLY_UNBOUND, "FLW302", "FLW301"),
        (POSSIBLY_UNBOUND, "FLW302", "FLW303"),
        (NONE_USED, "FLW501", "FLW503"),
        (NONE_USED, "FLW501", "FLW504"),
    ],
)
def test_an_entry_matches_within_its_family(pyflow, write, tmp_path, source, code, recorded):
    path = write("a.py", source)
    pyflow("baseline")
    baseline = tmp_path / ".pyflow-baseline"
    baseline.write_text(released := baseline.read_text().replace(code, recorded))
    assert recorded in released
    assert (pyflow("check").returncode, pyflow("baseline", "--prune").returncode) == (0, 0)
    assert baseline.read_text() == released
    assert "holds 1 finding:" in pyflow("baseline").stderr
    baseline.write_text(released)
    path.rename(tmp_path / "moved.py")
    assert pyflow("check").returncode == 0


def test_an_entry_matches_no_other_family(pyflow, write, tmp_path):
    write("a.py", POSSIBLY_UNBOUND)
    pyflow("baseline")
    baseline = tmp_path / ".pyflow-baseline"
    for code in ("FLW304", "FLW502"):
        write("other", baseline.read_text().replace("FLW302", code))
        assert places(pyflow("check", "--baseline", "other").stdout) == ["a.py:4:12: FLW302"]


def test_an_entry_goes_to_the_finding_with_its_own_code(pyflow, write):
    write("a.py", POSSIBLY_UNBOUND.replace("return number", "return (late := late), number"))
    pyflow("baseline", "--select", "FLW302")
    assert [place.split()[1] for place in places(pyflow("check", "--select", "FLW3").stdout)] == ["FLW301"]


def test_since_reports_a_fault_that_a_change_makes_certain_but_not_one_that_it_eases(pyflow, write, git):
    write("worse.py", POSSIBLY_UNBOUND)
    write("better.py", UNBOUND)
    git.commit()
    write("worse.py", UNBOUND)
    write("better.py", POSSIBLY_UNBOUND)
    assert places(pyflow("check", "--since", "main", "--select", "FLW3").stdout) == ["worse.py:2:12: FLW301"]

"""Each `.txt` in `cases/baselines` is, byte for byte, the baseline that a release writes for the files beside it."""

import shutil

import pytest

from support import ROOT, places

FOLDER = ROOT / "tests" / "cases" / "baselines"
# For each release, how many findings it accepted, and those that it did not yet report.
RELEASES = {"f405571": (10, ["shop.py:41:12: FLW302"]), "184425a": (11, [])}


@pytest.mark.parametrize("release", RELEASES)
def test_it_hides_what_it_hid_before_and_after_it_gets_sketches(release, pyflow, tmp_path):
    accepted, later = RELEASES[release]
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    baseline = (tmp_path / f"{release}.txt").rename(tmp_path / ".pyflow-baseline")

    def outcome():
        done = pyflow("check")
        return places(done.stdout), f"The baseline hides {accepted} more" in done.stderr

    assert outcome() == (later, True)
    pyflow("baseline", "--prune", "notes.ipynb")
    assert outcome() == (later, True)
    assert f"holds {accepted} findings" in pyflow("baseline", "--prune").stderr
    assert (outcome(), baseline.read_text().splitlines()[0]) == ((later, True), "# pyflow baseline, format 2")


@pytest.mark.parametrize("release", RELEASES)
def test_it_follows_every_file_into_another_folder(release, pyflow, tmp_path):
    accepted, later = RELEASES[release]
    shutil.copytree(FOLDER, tmp_path / "src")
    shutil.copy(FOLDER / f"{release}.txt", tmp_path / ".pyflow-baseline")
    done = pyflow("check")
    assert (len(places(done.stdout)), f"The baseline hides {accepted} more" in done.stderr) == (len(later), True)

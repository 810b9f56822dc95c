"""An old finding hides one elsewhere only if its code has left its old place, and is recognisably the same."""

import json
import os
from textwrap import indent

import pytest

from support import places, run_module

REPORT = """\
def main(path):
    if path.exists():
        result = render(path.read_text(), "page")
    return result
"""
MENDED = REPORT.replace("    if", "    result = None\n    if")
BILL = """\
def main(self):
    if self.customer.is_active:
        result = self.charge(self.total)
    return result
"""
VIEW = "def {}(request, key):\n    if key:\n        result = {}(request)\n    return result\n"
BILLING = "class Billing:\n" + indent(BILL, "    ")
EXPORT = "import sys\nif sys.argv[1:]:\n    result = sys.argv[1].upper()\nprint(result)\n"
CLEANUP = "import os\nif os.getenv('DIR'):\n    result = os.listdir()\nprint(result)\n"
MENDED_EXPORT = EXPORT.replace("if", "result = None\nif")


def notebook(source):
    cells = [{"cell_type": "code", "source": text} for text in ("%matplotlib inline", source)]
    return json.dumps({"cells": cells})


# The files before, and then the changes, where None deletes a file. The last file is where the finding ends up.
STAYS_PUT = {
    "mended-and-a-method": ({"report.py": REPORT}, {"report.py": MENDED, "billing.py": BILLING}),
    "mended-and-a-namesake": ({"report.py": REPORT}, {"report.py": MENDED, "billing.py": BILL}),
    "mended-and-copied": ({"report.py": REPORT}, {"report.py": MENDED, "copy.py": REPORT}),
    "two-scripts": ({"export.py": EXPORT}, {"export.py": MENDED_EXPORT, "cleanup.py": CLEANUP}),
    "script-and-its-function": (
        {"export.py": EXPORT},
        {"export.py": MENDED_EXPORT + BILL.replace("return result", "print(result)")},
    ),
    "two-lambdas": (
        {"a.py": "def f(rows):\n    for row in rows:\n        later.append(lambda: row)\n"},
        {
            "a.py": "def f(rows): ...\n",
            "b.py": "def g(x):\n    for row in x.all():\n        later.append(lambda: row)\n",
        },
    ),
    "notebook": ({"a.ipynb": notebook(REPORT)}, {"a.ipynb": notebook(MENDED + BILL.replace("main", "bill"))}),
}
GOES = {
    "function-deleted": ({"report.py": REPORT}, {"report.py": BILL.replace("main", "bill")}),
    "function-deleted-and-a-namesake": ({"report.py": REPORT}, {"report.py": "", "billing.py": BILLING}),
    "same-parameters": (
        {"views.py": VIEW.format("show", "render")},
        {"views.py": VIEW.format("pay", "charge")},
    ),
    "class-deleted": ({"a.py": "class Report:\n" + indent(REPORT, "    ")}, {"a.py": BILLING}),
    "file-deleted": ({"report.py": REPORT}, {"report.py": None, "billing.py": BILL}),
    "file-deleted-and-a-namesake": ({"a/main.py": REPORT}, {"a/main.py": None, "b/main.py": BILL}),
    "script-deleted": ({"export.py": EXPORT}, {"export.py": None, "cleanup.py": CLEANUP}),
    "script-with-the-same-imports": (
        {"export.py": "import a\nimport b\nimport c\n" + EXPORT},
        {"export.py": None, "cleanup.py": "import a\nimport b\nimport c\n" + CLEANUP},
    ),
    "notebook-deleted": ({"a.ipynb": notebook(REPORT)}, {"a.ipynb": None, "b.ipynb": notebook(BILL)}),
    "unparsable-file-deleted": ({"a.py": REPORT + "print 1\n"}, {"a.py": None, "b.py": BILL + "print 1\n"}),
}
EDITED = REPORT.replace("(path):", '(path: Path) -> str:\n    """Render one of the pages."""\n    log("Rendering it")')
MOVES = {
    "renamed-and-edited": ({"report.py": REPORT}, {"report.py": EDITED.replace("main", "show")}),
    "moved-and-edited": ({"report.py": REPORT}, {"report.py": "", "pages.py": EDITED}),
    "moved-into-a-class": (
        {"report.py": REPORT},
        {"report.py": "", "pages.py": "class Page:\n" + indent(REPORT.replace("(path)", "(self, path)"), "    ")},
    ),
    "moved-behind-a-wrapper": (
        {"report.py": REPORT},
        {"report.py": "def main(path):\n    import pages\n    return pages.main(path)\n", "pages.py": REPORT},
    ),
    "script-renamed": ({"export.py": EXPORT}, {"export.py": None, "tools/dump.py": EXPORT}),
    "script-moved-behind-an-import": ({"export.py": EXPORT}, {"export.py": "import dump\n", "dump.py": EXPORT}),
    "script-wrapped-in-a-function": (
        {"export.py": EXPORT},
        {"export.py": f"def main():\n{indent(EXPORT, '    ')}if __name__ == '__main__':\n    main()\n"},
    ),
    "notebook-renamed": ({"a.ipynb": notebook(REPORT)}, {"a.ipynb": None, "b.ipynb": notebook(REPORT)}),
    "notebook-to-module": ({"a.ipynb": notebook(REPORT)}, {"a.ipynb": notebook(""), "b.py": REPORT}),
    "saved-on-windows": ({"a.py": REPORT}, {"a.py": None, "b.py": "\ufeff" + REPORT.replace("\n", "\r\n")}),
}


@pytest.fixture
def reported(git, pyflow, write, tmp_path):
    """Accept the first files, make the changes, and give the files that each way of checking then reports."""

    def check(before, changes, *, has_sketches=True):
        for name, content in before.items():
            write(name, content)
        assert "holds 1 finding" in pyflow("baseline").stderr
        if not has_sketches:
            row = json.loads((tmp_path / ".pyflow-baseline").read_text().splitlines()[1])
            write(".pyflow-baseline", f"# pyflow baseline, format 1\n{json.dumps(row[:4])}\n")
        git.commit()
        for name, content in changes.items():
            (tmp_path / name).unlink() if content is None else write(name, content)
        runs = [pyflow("check", list(changes)[-1])]
        if has_sketches:
            runs.append(pyflow("check", "--no-baseline", "--since", "HEAD"))
        pyflow("baseline", "--prune")
        runs.append(pyflow("check"))
        assert all(done.returncode == 1 or "hides 1 more" in done.stderr for done in runs)
        return {tuple(line.split(":")[0].replace(os.sep, "/") for line in done.stdout.splitlines()) for done in runs}

    return check


@pytest.mark.parametrize("name", STAYS_PUT | GOES)
def test_an_unrelated_bug_with_the_same_statement_is_new(name, reported):
    before, changes = (STAYS_PUT | GOES)[name]
    assert reported(before, changes) == {(list(changes)[-1],)}


@pytest.mark.parametrize("name", STAYS_PUT)
def test_an_entry_of_format_1_does_not_leave_a_function_that_is_still_there(name, reported):
    before, changes = STAYS_PUT[name]
    assert reported(before, changes, has_sketches=False) == {(list(changes)[-1],)}


@pytest.mark.parametrize("has_sketches", [True, False])
@pytest.mark.parametrize("name", MOVES)
def test_moved_code_stays_hidden(name, has_sketches, reported):
    assert reported(*MOVES[name], has_sketches=has_sketches) == {()}


def test_a_function_whose_name_now_serves_another_has_left(reported):
    other = "def main(argv):\n    options = parse(argv)\n    options.run()\n"
    assert reported({"a.py": REPORT}, {"a.py": other + REPORT.replace("main", "show")}) == {()}


def test_the_moved_function_gets_the_entry_and_the_unrelated_one_is_reported(reported):
    assert reported({"report.py": REPORT}, {"report.py": None, "z.py": REPORT, "billing.py": BILL}) == {("billing.py",)}


def test_flake8_tells_them_apart_too(pyflow, write, tmp_path):
    write("report.py", REPORT)
    pyflow("baseline")
    for name, content in {"report.py": "", "billing.py": BILL, "pages.py": REPORT}.items():
        write(name, content)
    done = run_module("flake8", "--select", "FLW", "billing.py", "pages.py", cwd=tmp_path)
    assert places(done.stdout) == ["billing.py:4:12: FLW302"]


def test_a_bug_in_a_twin_that_was_already_there_is_new_since(git, pyflow, write):
    write("report.py", REPORT)
    write("twin.py", MENDED)
    git.commit()
    git("rm", "report.py")
    write("twin.py", REPORT)
    assert places(pyflow("check", "--since", "HEAD").stdout) == ["twin.py:4:12: FLW302"]


def test_a_file_that_moves_to_where_a_rule_is_on_has_nothing_new_since(git, pyflow, write):
    write("pyproject.toml", "[tool.pyflow.per-file-ignores]\n'old.py' = ['FLW302']")
    write("old.py", REPORT)
    git.commit()
    git("mv", "old.py", "new.py")
    assert (pyflow("check").returncode, pyflow("check", "--since", "HEAD").returncode) == (1, 0)

"""The search of the project, over files as people save them and folders as they lay them out."""

import os

import pytest

from pyflow import check_source
from pyflow.engine.check import Checker
from pyflow.project import searching
from pyflow.project.resolver import Lookups

BASKET = """
class Basket:
    def __init__(self):
        self.items = []
    def total(self):
        return self.voucher
"""
STORE = "def redeem(basket):\n    basket.voucher = 1\n"
SUBCLASS = "from .a import Basket\nclass Gift(\n    Basket,  # why\n):\n    voucher = 1\n"
WAYS_TO_SAVE = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "latin-1": lambda text: f"# coding: latin-1\n{text}".encode("latin-1"),
    "tabs": lambda text: text.replace("    ", "\t").replace(" = ", "\t=\t").encode(),
    "form feed": lambda text: f"\f\n{text}".encode(),
}


@pytest.fixture
def codes(tmp_path):
    """Save some files in a project, and check the first."""

    def check(files, select="FLW305"):
        for name, content in {"pyproject.toml": "", "shop/__init__.py": "", **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        path = tmp_path / next(iter(files))
        return [finding.code for finding in check_source(path.read_bytes(), str(path), select=[select, "FLW003"])]

    return check


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
@pytest.mark.parametrize(("cls", "attribute"), [("Basket", "voucher"), ("Café", "reçu"), ("Basket", "µ")])
@pytest.mark.parametrize(("other", "expected"), [(STORE, []), (SUBCLASS, []), ("voucher = 1\n", ["FLW305"])])
def test_any_way_to_save_a_module_gives_the_same(way, cls, attribute, other, expected, codes):
    def saved(text):
        return WAYS_TO_SAVE[way](text.replace("Basket", cls).replace("voucher", attribute))

    assert codes({"shop/a.py": saved(BASKET), "shop/b.py": saved(other)}) == expected


@pytest.mark.parametrize(("other", "expected"), [(STORE, []), (SUBCLASS, []), ("count = 1\n", ["FLW305"])])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: f"{text}def unfinished(\n",
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: f"{text}# café\n".encode("latin-1"),
    ],
)
def test_a_module_that_does_not_parse_silences_what_it_may_set(spoil, other, expected, codes):
    assert codes({"shop/a.py": BASKET, "shop/b.py": spoil(other)}) == expected


def test_a_module_that_does_not_parse_may_override_a_coroutine(codes, monkeypatch):
    job = {"shop/a.py": "class Job:\n    async def save(self): ...\n    async def run(self):\n        self.save()\n"}
    assert codes(job, "FLW606") == ["FLW606"]
    assert codes({**job, "shop/b.py": "from .a import Job\nclass Now(Job):\n    def save(self\n"}, "FLW606") == []
    monkeypatch.setattr(searching, "_MAX_FILES", 1)
    assert codes(job, "FLW606") == ["FLW606"]


@pytest.mark.parametrize(
    "bases",
    [
        "Basket, table='gifts'",
        "Basket, Generic['T']",
        "Basket[int | None]",
        "Basket, a.make(a.wrap('x'))",
        "Basket, **options",
        pytest.param("Basket, " + "Part, " * 1000, id="many"),
    ],
)
def test_a_subclass_is_found_whatever_follows_its_base(bases, codes):
    other = f"from .a import Basket\nclass Gift({bases}):\n    voucher = 1\n"
    assert codes({"shop/a.py": BASKET, "shop/b.py": other}) == []


@pytest.mark.parametrize("alias", ["Cart = Basket", "Cart=Basket\n", "Cart\t=\tBasket\n"])
def test_a_subclass_is_found_through_an_alias(alias, codes):
    other = "from .b import Cart\nclass Gift(Cart):\n    voucher = 1\n"
    assert codes({"shop/a.py": BASKET, "shop/b.py": f"from .a import Basket\n{alias}", "shop/c.py": other}) == []


def test_a_star_import_brings_a_name_that_python_normalises(codes):
    files = {"shop/a.py": "from .b import µ\n", "shop/b.py": "from .c import *\n", "shop/c.py": "µ = 1\n"}
    assert codes(files) == []


def test_a_parameter_that_python_normalises_is_read(codes):
    source = "def scale(x, µ=1):\n    return x * µ\ndef double(x, µ=1):\n    return scale(2 * x)\n"
    assert codes({"shop/a.py": source}, "FLW703") == ["FLW703"]


def test_a_comment_ends_at_a_lone_carriage_return(codes):
    others = {f"shop/m{number}.py": "import os\n" for number in range(20)}
    source = "def label(n):\r    return b'#' + str(n)\r# Show one.\rprint(label(1))\r"
    assert codes({"shop/a.py": source, **others}, "FLW702") == ["FLW702"]


@pytest.mark.parametrize(
    ("checked", "other"),
    [(".ci/basket.py", ".ci/b.py"), (".ci/tool/basket.py", ".ci/tool/b.py"), ("shop/build/basket.py", "shop/b.py")],
)
def test_a_module_in_a_folder_that_is_usually_left_out_has_its_neighbours_searched(checked, other, codes):
    files = {checked: BASKET, ".ci/tool/__init__.py": "", "shop/build/__init__.py": ""}
    assert codes(files) == ["FLW305"]
    assert codes({**files, other: STORE}) == []


def test_a_package_that_is_a_link_is_searched(codes, tmp_path):
    (tmp_path / ".real").mkdir()
    (tmp_path / "shop").symlink_to(".real")
    assert codes({"shop/a.py": BASKET, "shop/b.py": STORE}) == []


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_loops_of_links_and_pipes_are_passed_over(codes, tmp_path):
    (tmp_path / "shop").mkdir()
    (tmp_path / "shop/again").symlink_to("..")
    (tmp_path / "shop/itself.py").symlink_to("itself.py")
    os.mkfifo(tmp_path / "shop/pipe.py")
    assert codes({"shop/a.py": BASKET}) == ["FLW305"]


def test_the_search_gives_up_among_too_many_folders(codes, monkeypatch):
    monkeypatch.setattr(searching, "_MAX_FOLDERS", 3)
    assert codes({"shop/a.py": BASKET}) == ["FLW305"]
    assert codes({"shop/a.py": BASKET, "photos/2020/june/notes.txt": ""}) == []


def test_the_checked_text_counts_and_not_its_file(codes, tmp_path):
    plain = BASKET.replace("voucher", "itmes")
    patched = f"{plain}def patch(name):\n    setattr(Basket, name, 1)\n"
    path = str(tmp_path / "shop/a.py")
    assert codes({"shop/a.py": plain}) == ["FLW305"]
    assert not check_source(patched, path, select=["FLW305"])
    assert codes({"shop/a.py": patched}) == []
    assert check_source(plain, path, select=["FLW305"])


def in_an_editor(path, source, buffers):
    overlay = {str(name): text for name, text in buffers.items()}
    return [finding.code for finding in Checker(str(path), lookups=Lookups(overlay=overlay)).check(source)]


def test_opening_an_installed_file_changes_nothing(codes, tmp_path):
    installed = f"import shop\n{STORE}"
    assert codes({"shop/a.py": BASKET, ".venv/b.py": installed}) == ["FLW305"]
    assert in_an_editor(tmp_path / "shop/a.py", BASKET, {tmp_path / ".venv/b.py": installed}) == ["FLW305"]


def test_an_open_file_is_not_decoded_twice(codes, tmp_path):
    source, other = "from .b import reçu\n", "# coding: latin-1\nreçu = 1\n"
    assert codes({"shop/a.py": source, "shop/b.py": other.encode("latin-1")}) == []
    assert in_an_editor(tmp_path / "shop/a.py", source, {tmp_path / "shop/b.py": other}) == []

"""What the stubs say of the standard library."""

import ast
import importlib

import pytest

from pyflow.models import stdlib, typeshed
from pyflow.models.typeshed import stubs


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("os.getcwd", True),
        ("os.startfile", True),  # Windows only.
        ("itertools.batched", True),  # From 3.12.
        ("os.path.exists", True),  # Through a star import.
        ("asyncio.StreamWriter.drain", True),
        ("collections.OrderedDict.setdefault", True),
        ("xml.etree", True),
        ("io.StringIO.__class__", True),
        ("os.environ.get", True),
        ("os.path.exist", False),
        ("string.puctuation", False),
        ("builtins.list.add", False),
        ("logging.Logger.deubg", False),
        ("subprocess.CompletedProcess.err", False),
        ("os.environ.has_key", False),
        ("numpy.zeros", None),
        ("argparse.Namespace.verbose", None),
        ("types.SimpleNamespace.size", None),
        ("unittest.mock.Mock.anything", None),
        ("threading.Thread._target", None),
        ("time.clock", None),  # Until 3.7.
        ("threading.Thread.isAlive", None),
        ("os.errno", None),
        ("urllib.request.urlsplit", None),  # The real module imports it.
        ("socket.SO_OF_A_RARE_PLATFORM", None),
        ("sys.frozen", None),
        ("os.getcwd.anything", None),
    ],
)
def test_has_member(name, answer):
    assert typeshed.has_member(*name.rsplit(".", 1)) is answer


@pytest.mark.parametrize("name", ["os", "os.path", "collections", "logging", "re", "socket", "subprocess", "datetime"])
def test_nothing_that_the_real_module_has_is_denied(name):
    assert [each for each in dir(importlib.import_module(name)) if typeshed.has_member(name, each) is False] == []


def test_members_are_public_and_inherited():
    assert {"exists", "join"} <= typeshed.members("os.path")
    assert {"move_to_end", "setdefault"} <= typeshed.members("collections.OrderedDict")
    assert not {"Any", "_exit"} & typeshed.members("os")


def test_coroutines():
    assert all(map(typeshed.is_coroutine, ["asyncio.sleep", "asyncio.StreamWriter.drain", "asyncio.Lock.acquire"]))
    assert not any(map(typeshed.is_coroutine, ["time.sleep", "asyncio.gather", "asyncio.Queue", "trio.sleep"]))


@pytest.mark.parametrize(
    ("name", "result"),
    [
        ("asyncio.open_unix_connection", ("asyncio.streams.StreamReader", "asyncio.streams.StreamWriter")),
        ("subprocess.run", "subprocess.CompletedProcess"),
        ("asyncio.Queue", "asyncio.queues.Queue"),
        ("datetime.datetime.now", "datetime.datetime"),
        ("re.match", "re.Match"),
        ("os.path.splitext", ("", "")),
        ("builtins.str.encode", "builtins.bytes"),
        ("builtins.open", None),
        ("json.loads", None),
        ("builtins.max", None),
    ],
)
def test_result_of(name, result):
    assert typeshed.result_of(name) == result


def test_the_functions_that_never_return_are_declared_so():
    """Safe fixes rest on the list, and every file asks it, so it is not read from the stubs."""
    returns = {
        name: {ast.unparse(each.node.returns) for each in found}
        for name in stdlib.NEVER_RETURNS
        if (found := [each for each in stubs.definitions_of(name) if isinstance(each.node, ast.FunctionDef)])
    }
    assert {"sys.exit", "argparse.ArgumentParser.error"} <= returns.keys()
    assert {name: written for name, written in returns.items() if not written <= {"NoReturn", "Never"}} == {}


@pytest.mark.parametrize("module", ["builtins", "os", "typing", "asyncio.tasks", "subprocess", "importlib.abc"])
def test_a_stub_that_is_parsed_in_pieces_has_the_same_definitions(module):
    def outline(scope):
        statements = (
            (name, each) for name in sorted(scope.exported) if scope.binds(name) for each, _ in scope.bindings_of(name)
        )
        return sorted(
            (name, *(len(getattr(each, part, ())) for part in ("body", "decorator_list"))) for name, each in statements
        )

    whole = stubs.Scope(ast.parse(stubs.text_of(module)).body)
    assert outline(stubs.scope_of(stubs.Definition(module, module))) == outline(whole)


def test_an_interface_is_not_concrete():
    assert typeshed.is_concrete("subprocess.Popen")
    assert not any(map(typeshed.is_concrete, ["typing.IO", "sys.stdout", "asyncio.AbstractEventLoop"]))

"""Members that the stubs leave out: those of old versions of Python 3, undocumented ones, and rare platforms'."""

import ast
import os
import sys
from functools import cache

from pyflow.models.stdlib import members, words
from pyflow.models.typeshed.stubs import Definition, is_module
from pyflow.syntax.tables import Table

_DROPPED = frozenset().union(
    members("aifc", "openfp"),
    members("array.array", "fromstring tostring"),
    members("asyncio", "JoinableQueue"),
    members("_asyncio.Task", "all_tasks current_task"),
    members("base64", "decodestring encodestring"),
    members("cgi", "escape parse_qs parse_qsl"),
    members(
        "collections",
        """AsyncGenerator AsyncIterable AsyncIterator Awaitable ByteString Callable Collection Container Coroutine
        Generator Hashable ItemsView Iterable Iterator KeysView Mapping MappingView MutableMapping MutableSequence
        MutableSet Reversible Sequence Set Sized ValuesView""",
    ),
    members("fractions", "gcd"),
    members("html.parser", "HTMLParseError HTMLParser.unescape"),
    members("importlib.util", "module_for_loader"),
    members("inspect", "getmoduleinfo"),
    members("os", "stat_float_times"),
    members("platform", "dist linux_distribution popen"),
    members("plistlib", "Data Dict Plist readPlist readPlistFromBytes writePlist writePlistToBytes"),
    members("sunau", "openfp"),
    members("sys", "callstats get_coroutine_wrapper getcheckinterval set_coroutine_wrapper setcheckinterval"),
    members("sys", "getcounts subversion"),
    members("tarfile", "filemode"),
    members("threading.Thread", "isAlive"),
    members("time", "clock"),
    members("typing", "CallableMeta GenericMeta TupleMeta TypingMeta UnionMeta io re"),
    members("wave", "openfp"),
    members("xml.etree.ElementTree", "Element.getchildren Element.getiterator ElementTree.getiterator XMLTreeBuilder"),
)
"""Python 3 had these before the oldest version that typeshed describes."""
_UNDOCUMENTED = words("builtins.OSError.characters_written mmap.error re.Pattern.scanner")
"""These are written in C, so that no source shows them."""
_OPEN_MODULES = words("builtins __main__ sys.monitoring")
"""Programs add their own names to these."""
_SET_BY_TOOLS = members(
    "sys",
    """frozen frozendllhandle getobjects gettotalrefcount importers pypy_translation_info pypy_version_info
    real_prefix registry""",
)
_WITH_PLATFORM_CONSTANTS = words(
    "curses errno fcntl locale mmap os posix resource select signal socket ssl stat syslog termios time tty"
)


def may_be_unlisted(holder: Definition, name: str) -> bool:
    """True if a module or a class may have a member that its stub lacks."""
    qualified = f"{holder.name}.{name}"
    if name.startswith("_") or qualified in _DROPPED or qualified in _UNDOCUMENTED or qualified in _SET_BY_TOOLS:
        return True
    if holder.node is not None:
        return _is_in_real_class(holder, name)
    if holder.name in _OPEN_MODULES or name in sys.stdlib_module_names:  # Some version may have imported that module.
        return True
    if name.isupper() and holder.name in _WITH_PLATFORM_CONSTANTS:
        return True
    table = _real_table(holder.module)
    return table is not None and table.names.binds(name)


def starred_by(module: str) -> list[str]:
    """The modules with stubs whose names a module's source imports with a `*`, as `tty` does those of `termios`."""
    table = _real_table(module)
    return [source for source in table.stars if is_module(source)] if table else []


def _is_in_real_class(cls: Definition, name: str) -> bool:
    table = _real_table(cls.module)
    entries = (entry for entry in table.all_classes() if cls.name.endswith(f".{entry.name}")) if table else ()
    return any(name in entry.attributes or any(map(entry.members.binds, (name, "__getattr__"))) for entry in entries)


@cache
def _real_table(module: str) -> Table | None:
    """The table of the running interpreter's source for a module, which is read and not imported."""
    from pyflow.syntax.tables.reading import table_of

    stem = os.path.join(os.path.dirname(ast.__file__), *module.split("."))
    path = os.path.join(stem, "__init__.py") if os.path.isdir(stem) else f"{stem}.py"
    if not os.path.isfile(path):
        return None
    with open(path, encoding="utf-8", errors="replace") as source:
        text = source.read()
    return table_of(ast.parse(text), text)

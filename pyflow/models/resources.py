"""The objects that can be used up or closed, and how each is."""

from typing import NamedTuple

from pyflow.models.stdlib import members, words


class Resource(NamedTuple):
    noun: str
    closers: frozenset[str] = words("close")
    """The last names of the methods, or functions, that close it."""
    is_closed_by_with: bool = True
    must_be_closed: bool = True
    is_closed_on_error: bool = False
    """Whether it must also be closed when any call raises."""
    is_declared: bool = False
    """Whether it comes from a project's settings."""


ITERATOR = Resource("iterator", frozenset(), is_closed_by_with=False, must_be_closed=False)
ARGUMENT = Resource("argument", is_closed_by_with=False)
"""What a helper is given, which may be any of the others."""
FILE = Resource("file")
PIPE = Resource("pipe", words("close communicate"))
DESCRIPTOR = Resource("file descriptor")
LOCK = Resource("lock", words("release"))

RESOURCES = {
    name: resource
    for names, resource in (
        (words("builtins.open io.open codecs.open os.fdopen pathlib.Path.open bz2.open gzip.open lzma.open"), FILE),
        (words("gzip.GzipFile tarfile.open zipfile.ZipFile"), FILE),
        (members("tempfile", "NamedTemporaryFile SpooledTemporaryFile TemporaryFile"), FILE),
        (members("io", "BytesIO StringIO"), Resource("buffer", must_be_closed=False)),
        (members("socket", "socket create_connection create_server"), Resource("socket", words("close detach"))),
        (words("sqlite3.connect"), Resource("connection", is_closed_by_with=False)),
        (words("os.open"), DESCRIPTOR),
    )
    for name in names
}
"""By the callee that makes it."""
FRESH_ITERATOR = "iterator"
"""Stands in the place of such a callee's name, for whatever makes an iterator."""
NO_PLAIN_ITERATORS = {*RESOURCES, *members("itertools", "count cycle repeat tee")}
HANDLES = words("buffer detach file makefile")
"""The attributes that give another object by which to close it."""
TRANSFERS = words(
    """read read1 readinto readline readlines write writelines seek tell flush truncate getvalue recv recv_into recvfrom
    send sendall sendto accept connect execute executemany executescript cursor commit rollback extract extractall"""
)
"""The methods that fail once it is closed."""
BORROWERS = frozenset().union(
    *(members(module, "load dump") for module in ("json", "pickle", "marshal", "tomllib", "yaml")),
    members("os", "read write fsync fstat fchmod"),
    words("builtins.print yaml.safe_load yaml.safe_dump shutil.copyfileobj"),
)
"""Functions that read or write what they are given, and neither keep nor close it."""

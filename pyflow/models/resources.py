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
SESSION = Resource("connection", words("close quit"))
"""A client that may connect again after it has been closed."""
LOCK = Resource("lock", words("release"))

RESOURCES = {
    name: resource
    for names, resource in (
        (words("builtins.open io.open codecs.open os.fdopen pathlib.Path.open bz2.open gzip.open lzma.open"), FILE),
        (words("bz2.BZ2File gzip.GzipFile lzma.LZMAFile tarfile.open tarfile.TarFile zipfile.ZipFile"), FILE),
        (words("io.FileIO io.open_code mmap.mmap os.popen tokenize.open wave.open"), FILE),
        (words("shelve.open dbm.open dbm.dumb.open dbm.gnu.open dbm.ndbm.open dbm.sqlite3.open"), FILE),
        (words("urllib.request.urlopen"), Resource("response")),
        (words("ftplib.FTP ftplib.FTP_TLS smtplib.SMTP smtplib.SMTP_SSL"), SESSION),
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
    send sendall sendto accept connect execute executemany executescript cursor commit rollback extract extractall
    readframes writeframes writeheader writerow writerows"""
)
"""The methods that fail once it is closed."""
LAZY_WRAPPERS = frozenset().union(
    members("builtins", "enumerate filter iter map zip"),
    members("csv", "reader writer DictReader DictWriter"),
    members("io", "BufferedReader BufferedWriter TextIOWrapper"),
    members("itertools", "accumulate batched chain chain.from_iterable compress dropwhile filterfalse groupby islice"),
    members("itertools", "pairwise starmap takewhile zip_longest"),
    words("heapq.merge"),
)
"""Each gives an object that holds the arguments, and uses them only when it is used itself."""
BORROWERS = frozenset().union(
    *(members(module, "load dump") for module in ("json", "pickle", "marshal", "tomllib", "yaml")),
    members("os", "read write fsync fstat fchmod"),
    words("builtins.print yaml.safe_load yaml.safe_dump shutil.copyfileobj"),
)
"""Functions that read or write what they are given, and neither keep nor close it."""

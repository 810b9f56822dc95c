"""Groups of names from the standard library and pytest. `rows` makes a summary of each callee from them."""

import sys


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def members(module: str, names: str) -> frozenset[str]:
    return frozenset(f"{module}.{name}" for name in names.split())


def is_standard(name: str) -> bool:
    """True if a qualified name starts with a module of the standard library."""
    return name.partition(".")[0] in sys.stdlib_module_names


def typing_names(names: str) -> frozenset[str]:
    return members("typing", names) | members("typing_extensions", names)


# Control flow

NEVER_RETURNS = frozenset().union(
    members("builtins", "exit quit"),
    words("sys.exit _thread.exit"),
    members("os", "_exit abort execl execle execlp execlpe execv execve execvp execvpe"),
    typing_names("assert_never"),
    members("pytest", "exit fail skip xfail"),
    members("argparse.ArgumentParser", "error exit"),
    members("optparse.OptionParser", "error exit"),
    members("unittest.TestCase", "fail skipTest"),
    members("unittest.IsolatedAsyncioTestCase", "fail skipTest"),
)
MAY_END_THE_PROCESS = words("os.kill os.killpg signal.raise_signal signal.pthread_kill builtins.exec builtins.eval")
TRANSPARENT_DECORATORS = members("builtins", "staticmethod classmethod") | typing_names("final override")
OVERLOADS = typing_names("overload")
MANAGER_DECORATORS = members("contextlib", "contextmanager asynccontextmanager")
PLAIN_DECORATORS = frozenset().union(
    TRANSPARENT_DECORATORS | OVERLOADS | MANAGER_DECORATORS,
    members("functools", "cache cached_property lru_cache singledispatch singledispatchmethod total_ordering wraps"),
    members("unittest", "expectedFailure skip skipIf skipUnless mock.patch mock.patch.dict mock.patch.object"),
    words("builtins.property abc.abstractmethod dataclasses.dataclass enum.unique atexit.register pytest.fixture"),
)
"""Decorators that may change what a call does, but run the body as it is written, and never read it."""
PLAIN_BASES = words("builtins.object abc.ABC") | typing_names("Generic Protocol")

SWALLOWING_MANAGERS = words("contextlib.suppress pytest.raises pytest.RaisesGroup")
PLAIN_MANAGERS = frozenset().union(
    members("builtins", "open memoryview"),
    members("io", "open open_code BytesIO StringIO FileIO TextIOWrapper BufferedReader BufferedWriter"),
    words("bz2.open codecs.open gzip.open lzma.open shelve.open tarfile.open tokenize.open wave.open dbm.open"),
    words("bz2.BZ2File gzip.GzipFile lzma.LZMAFile tarfile.TarFile zipfile.ZipFile zipfile.ZipFile.open"),
    words("pathlib.Path.open mmap.mmap fileinput.input sqlite3.connect subprocess.Popen urllib.request.urlopen"),
    members("os", "fdopen popen scandir"),
    members("socket", "socket create_connection create_server"),
    members("tempfile", "NamedTemporaryFile SpooledTemporaryFile TemporaryDirectory TemporaryFile"),
    members("threading", "Lock RLock Condition Semaphore BoundedSemaphore"),
    members("multiprocessing", "Lock RLock Condition Semaphore BoundedSemaphore Pool Manager"),
    members("asyncio", "Lock Condition Semaphore BoundedSemaphore Runner timeout timeout_at"),
    members("concurrent.futures", "ProcessPoolExecutor ThreadPoolExecutor"),
    members("contextlib", "aclosing chdir closing nullcontext redirect_stderr redirect_stdout"),
    members("unittest.mock", "patch patch.dict patch.multiple patch.object"),
    words("decimal.localcontext warnings.catch_warnings pytest.warns pytest.deprecated_call"),
)
MANAGER_STACKS = members("contextlib", "ExitStack AsyncExitStack")
"""Managers that swallow an exception only if a manager that is put on them does."""
TASK_GROUPS = words("asyncio.TaskGroup")
"""From Python 3.15 on, `cancel()` leaves the block with no exception."""

# Frames

FRAME_READERS = frozenset().union(
    members("builtins", "locals eval exec breakpoint"),
    members("inspect", "currentframe stack"),
    words("sys._getframe pdb.set_trace ipdb.set_trace IPython.embed pandas.eval numexpr.evaluate"),
)
FRAME_READERS_WHEN_BARE = members("builtins", "vars dir")
FRAME_INSPECTORS = words("f_locals capture_locals getargvalues getgeneratorlocals getcoroutinelocals getasyncgenlocals")
"""With one of these, any code in a file can see the locals of any other, through a traceback or the stack."""

# Values

ENUM_BASES = members("enum", "Enum IntEnum StrEnum ReprEnum")
COPIES = members("builtins", "list tuple set frozenset dict sorted")
"""Each gives a new container with the items of its argument."""
CONSUMERS = COPIES | members("builtins", "sum min max any all") | members("math", "fsum prod")
"""Each runs through its first argument before it returns, and does not keep it."""
TALLIES = members("statistics", "fmean mean median mode pstdev pvariance stdev variance") | {"collections.Counter"}
"""Each only reads the collection that it sums up."""
TAKE_A_KEY = members("builtins", "min max sorted")
LAZY_BUILTINS = members("builtins", "enumerate zip reversed iter map filter")
CALL_FIRST_ARGUMENT = members("builtins", "map filter iter")
ITERATOR_MAKERS = LAZY_BUILTINS | words(
    """builtins.open io.open io.StringIO io.BytesIO re.finditer os.scandir os.walk glob.iglob csv.reader csv.DictReader
    heapq.merge"""
)
ITERATOR_ANNOTATIONS = frozenset().union(
    typing_names("Iterator Generator AsyncIterator AsyncGenerator IO TextIO BinaryIO"),
    members("collections.abc", "Iterator Generator AsyncIterator AsyncGenerator"),
    members("io", "IOBase TextIOBase BufferedIOBase TextIOWrapper BufferedReader StringIO BytesIO"),
)
REGEX_FUNCTIONS = members("re", "compile match fullmatch search sub subn split findall")
NUMERIC_FUNCTIONS = members("builtins", "abs divmod float int len max min pow round") | members(
    "math",
    """acos asin atan atan2 ceil comb copysign cos cosh degrees erf exp fabs factorial floor fmod gamma gcd hypot isqrt
    lcm lgamma log log10 log1p log2 perm pow radians sin sinh sqrt tan tanh trunc""",
)
PURE_FUNCTIONS = frozenset().union(
    CONSUMERS,
    REGEX_FUNCTIONS,
    NUMERIC_FUNCTIONS,
    members(
        "builtins",
        """ascii bin bool bytes callable chr complex enumerate filter format getattr hasattr hash hex id isinstance
        issubclass map oct ord range repr reversed slice str type zip""",
    ),
    members("builtins.str", "casefold lower lstrip rstrip strip title upper"),
    members("itertools", "chain chain.from_iterable combinations pairwise permutations product zip_longest"),
    members("math", "isclose isfinite isinf isnan"),
    members("operator", "attrgetter itemgetter"),
    members("os.path", "basename dirname join normpath splitext"),
    words("re.escape"),
)
"""Given ordinary values, each gives an equal result every time, and changes nothing."""
MODULES = words("builtins itertools math operator os.path re")
"""The modules that the pure functions are in."""
READS_ARGUMENTS = PURE_FUNCTIONS | frozenset().union(
    members("builtins", "print iter"),
    members("bisect", "bisect bisect_left bisect_right"),
    members("copy", "copy deepcopy"),
    members("heapq", "nlargest nsmallest"),
    members("logging", "debug info warning error exception critical"),
    members("random", "choice choices sample"),
    members("statistics", "fmean mean median pstdev stdev variance"),
    words("collections.Counter json.dumps"),
)
MUTATES_FIRST_ARGUMENT = frozenset().union(
    members("heapq", "heapify heappop heappush heappushpop heapreplace"),
    members("bisect", "insort insort_left insort_right"),
    words("random.shuffle builtins.setattr builtins.delattr"),
)
ACTING_FUNCTIONS = MUTATES_FIRST_ARGUMENT.union(
    members("builtins", "__import__ exec input next print"),
    members("os", "chdir chmod link mkdir rename renames replace rmdir symlink system"),
    members("pathlib.Path", "chmod rename replace rmdir symlink_to"),
    members("shutil", "copy copy2 copyfile copyfileobj copytree make_archive rmtree"),
    words("importlib.import_module signal.signal threading.Thread.join"),
)
"""Each is called for what it does, even if it has a result."""
DEEP_COPIES = words("copy.deepcopy json.loads")
"""Each builds a new structure, with new containers inside."""
FOLDER_READERS = words("glob.glob os.listdir")
FILE_READING_METHODS = words("read_bytes read_text")
LIVE_STATE = words("sys.modules sys.path")
"""Any import may change these."""
WAITS = words("time.sleep asyncio.sleep select.select")

# Methods, by their bare names

STRING_METHODS = frozenset(name for name in (*vars(str), "decode") if not name.startswith("_"))
ARGUMENT_COUNTS = {
    name: range(least, most + 1)
    for least, most, names in (
        (0, 0, "bit_length capitalize casefold copy items keys lower swapcase title upper values"),
        (0, 1, "expandtabs lstrip rstrip splitlines strip"),
        (0, 2, "decode encode rsplit split"),
        (1, 1, "join partition removeprefix removesuffix rpartition translate zfill"),
        (1, 2, "center get ljust rjust"),
        (1, 3, "count endswith find index rfind rindex startswith"),
        (2, 3, "replace"),
    )
    for name in words(names)
}
"""How many arguments the builtin types' method of each name takes."""
METHOD_KEYWORDS = words("count deep encoding errors keepends maxsplit order sep tabsize")
"""The keywords that those methods take, with those of an array's or a frame's `copy`."""
PREDICATE_METHODS = frozenset().union(
    (f"builtins.str.{name}" for name in STRING_METHODS if name.startswith("is")),
    members("builtins.str", "startswith endswith"),
    members("pathlib.Path", "exists is_absolute is_dir is_file is_symlink"),
    members("queue.Queue", "empty full") | members("asyncio.Queue", "empty full"),
    words("threading.Thread.is_alive threading.Event.is_set asyncio.Event.is_set multiprocessing.Process.is_alive"),
)
"""Methods that answer yes or no, and are easily taken for properties. These are by their qualified names."""
SET_QUERIES = words("difference intersection isdisjoint issubset issuperset symmetric_difference union")
VIEW_METHODS = words("items keys values")
PATTERN_METHODS = words("match fullmatch search sub subn split findall")

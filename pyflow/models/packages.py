"""Groups of names from NumPy, pandas, PyTorch, Django, trio and anyio."""

from pyflow.models.stdlib import members, words

_REDUCTIONS = "all amax amin any argmax argmin argsort cumsum max mean median min prod sort std sum unique var"
_FACTORINGS = "cholesky eig eigh eigvals eigvalsh lstsq qr solve svd"
PURE_FUNCTIONS = frozenset().union(
    members("numpy", _REDUCTIONS),
    members("numpy", "append clip concatenate delete hstack insert reshape round squeeze stack transpose vstack where"),
    members("torch", f"{_REDUCTIONS} cat clamp stack"),
    members("pandas", "concat merge to_datetime"),
)
"""Each gives an array or frame, which is new unless it is a view, and changes nothing unless it is given `out`."""
ARRAY_MAKERS = frozenset().union(
    members("numpy", "arange array eye full identity linspace meshgrid ones ones_like tile zeros zeros_like"),
    members("numpy", "argsort concatenate cov cumsum hstack sort stack unique vstack linalg.inv linalg.pinv"),
    members("numpy", "corrcoef einsum kron fft.fft fft.rfft") | members("numpy.linalg", _FACTORINGS),
    members("scipy.linalg", f"{_FACTORINGS} expm inv pinv sqrtm") | members("torch.linalg", f"{_FACTORINGS} inv pinv"),
    members("torch", "arange cat eye full linspace ones stack tensor zeros"),
    members("pandas", "DataFrame Series concat date_range merge"),
)
COSTLY_FUNCTIONS = ARRAY_MAKERS.union(
    members("numpy", f"{_REDUCTIONS} average nanmax nanmean nanmin nansum percentile quantile linalg.det linalg.norm"),
    members("torch", f"{_REDUCTIONS} norm linalg.norm"),
)
"""Pure, and their work grows with their data."""
ARITHMETIC = members("numpy", "dot matmul outer") | members("torch", "dot matmul")
REDUCING_METHODS = words("argmax argmin idxmax idxmin max mean median min nunique quantile std sum value_counts var")
TRANSFORMING_METHODS = words(
    "argsort corr cumsum dot drop_duplicates dropna groupby pivot_table set_index sort_index sort_values tolist unique"
)
"""Only arrays and frames have these. Each goes over its receiver, and gives a new object."""
VIEW_ATTRIBUTES = words("T at flat iat iloc loc")
"""Each leads to the data of its array or frame."""
VIEW_FUNCTIONS = frozenset().union(
    members(
        "numpy", "asanyarray asarray ascontiguousarray atleast_1d atleast_2d broadcast_to diagonal expand_dims flip"
    ),
    members("numpy", "moveaxis ravel reshape squeeze swapaxes transpose"),
    members("numpy", "array_split hsplit split vsplit") | members("torch", "chunk split unbind"),
    members("torch", "as_tensor flatten from_numpy permute reshape squeeze t transpose unsqueeze"),
)
"""The result of each, or its items, may share the data of its first argument."""
VIEW_METHODS = words(
    """contiguous cpu detach diagonal expand flatten float numpy permute ravel reshape squeeze swapaxes t to to_numpy
    transpose unsqueeze view"""
)
"""The result of each may share the data of its receiver."""
OUT_POSITIONS = {
    name: position
    for position, names in (
        (1, "abs absolute ceil cos exp floor log negative rint sign sin sqrt square tanh"),
        (2, "add divide maximum minimum mod multiply power subtract"),
        (2, "all amax amin any argmax argmin concatenate dot matmul max median min nanmax nanmin outer round stack"),
        (3, "clip cumprod cumsum mean nanmean nansum percentile prod quantile std sum take var"),
    )
    for name in members("numpy", names)
}
"""Where NumPy takes `out` among the positional arguments. PyTorch takes it only by keyword."""
OUT_POSITIONS_OF_METHODS = {
    **dict.fromkeys(words("argmax argmin dot max min round"), 1),
    **dict.fromkeys(words("clip cumsum mean prod std sum var"), 2),
}
OVERWRITE_POSITIONS = {"numpy.median": 3, "numpy.percentile": 4, "numpy.quantile": 4}
"""Where each takes `overwrite_input`, which lets it reorder its data."""
IN_PLACE_FUNCTIONS = members("numpy", "copyto fill_diagonal place put putmask random.shuffle")
"""Each writes into its first argument."""
IN_PLACE_METHODS = words("fill")
NOT_IN_PLACE = words("and_ as_ filter_ from_ in_ is_ not_ or_")
"""PyTorch ends the name of a method that works in place with `_`. These only avoid a keyword."""
TRAINING_STEPS = words("backward step")
"""Each changes tensors that it is not given."""
FILE_READERS = members("pandas", "read_csv read_excel read_json read_parquet read_pickle read_table") | members(
    "numpy", "genfromtxt load loadtxt"
)
READER_OPTIONS = words("chunksize iterator")
"""With one of these, a file reader gives an iterator over the file."""
GROW_BY_COPYING = words("pandas.concat torch.cat") | members("numpy", "append concatenate hstack vstack")

FRAME = "pandas.DataFrame"
FRAME_MAKERS = members("pandas", "DataFrame Series concat merge read_csv read_excel read_json read_parquet read_sql")
QUERY_SET = "django.db.models.QuerySet"
COPYING_METHODS = {
    FRAME: words(
        """assign astype clip copy drop drop_duplicates dropna fillna ffill bfill interpolate join merge query reindex
        rename replace reset_index round set_index sort_index sort_values"""
    ),
    QUERY_SET: words("all annotate distinct exclude filter only order_by prefetch_related select_related"),
    "torch.Tensor": words("cpu cuda detach float permute reshape squeeze to unsqueeze view"),
    "datetime.datetime": words("astimezone replace"),
    "datetime.date": words("replace"),
    "datetime.time": words("replace"),
    "decimal.Decimal": words("normalize quantize"),
    "inspect.Parameter": words("replace"),
    "inspect.Signature": words("replace"),
    "pathlib.Path": words("absolute expanduser joinpath with_name with_stem with_suffix"),
}
"""For each class, the methods that give a new object of it, and leave the receiver as it is."""

COPYING_FUNCTIONS = words("attr.evolve attrs.evolve copy.replace dataclasses.replace")
"""Each gives a changed copy of its first argument."""
COPYING_METHOD_NAMES = frozenset[str]().union(*COPYING_METHODS.values())
PLAIN_MANAGERS = frozenset().union(
    members("torch", "autocast device enable_grad inference_mode no_grad set_grad_enabled amp.autocast"),
    members("torch", "cuda.amp.autocast cuda.device cuda.stream profiler.profile random.fork_rng"),
    members("numpy", "errstate load nditer printoptions"),
    members("pandas", "ExcelFile ExcelWriter HDFStore option_context"),
    members("tensorflow", "GradientTape device name_scope"),
    members("matplotlib", "rc_context pyplot.rc_context pyplot.style.context"),
    members("django", "db.connection.cursor db.transaction.atomic utils.translation.override"),
    words("aiohttp.ClientSession httpx.Client httpx.AsyncClient requests.Session requests.get requests.post"),
    words("filelock.FileLock h5py.File PIL.Image.open sqlalchemy.orm.Session tqdm.tqdm tqdm.auto.tqdm"),
)
"""Context managers that let every exception through."""

_OF_TRIO_AND_ANYIO = """sleep sleep_forever sleep_until open_file run_process to_thread.run_sync lowlevel.checkpoint
    CapacityLimiter.acquire Condition.acquire Condition.wait Event.wait Lock.acquire Semaphore.acquire
    Path.exists Path.is_dir Path.is_file Path.mkdir Path.read_bytes Path.read_text Path.rename Path.rmdir Path.touch
    Path.unlink Path.write_bytes Path.write_text"""
COROUTINES = frozenset().union(
    members("trio", _OF_TRIO_AND_ANYIO),
    members("trio", "open_tcp_listeners open_tcp_stream open_unix_socket serve_listeners serve_tcp Nursery.start"),
    members("trio.SocketStream", "aclose receive_some send_all send_eof"),
    members("trio", "MemorySendChannel.aclose MemorySendChannel.send"),
    members("trio", "MemoryReceiveChannel.aclose MemoryReceiveChannel.receive"),
    members("anyio", _OF_TRIO_AND_ANYIO),
    members("anyio", "connect_tcp connect_unix create_tcp_listener open_process to_process.run_sync"),
    members("anyio.abc", "TaskGroup.start ObjectSendStream.aclose ObjectSendStream.send"),
    members("anyio.abc", "ObjectReceiveStream.aclose ObjectReceiveStream.receive"),
    members("anyio.abc.SocketStream", "aclose receive send send_eof"),
)
ASYNC_RESULTS: dict[str, str | tuple[str, ...]] = {
    "trio.open_memory_channel": ("trio.MemorySendChannel", "trio.MemoryReceiveChannel"),
    "trio.open_tcp_stream": "trio.SocketStream",
    "trio.open_unix_socket": "trio.SocketStream",
    "anyio.connect_tcp": "anyio.abc.SocketStream",
    "anyio.connect_unix": "anyio.abc.SocketStream",
    "anyio.create_memory_object_stream": ("anyio.abc.ObjectSendStream", "anyio.abc.ObjectReceiveStream"),
}
"""The class of what each gives, or the classes in the tuple that it gives."""
ENTERED = {
    "trio.open_nursery": "trio.Nursery",
    "anyio.create_task_group": "anyio.abc.TaskGroup",
    "contextlib.AsyncExitStack": "contextlib.AsyncExitStack",
}
"""The class of what `async with` binds for a call of each."""

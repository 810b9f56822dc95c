"""Groups of names from NumPy, pandas, PyTorch and Django."""

from pyflow.known.stdlib import members, words

_REDUCTIONS = "all amax amin any argmax argmin argsort cumsum max mean median min prod sort std sum unique var"
PURE_FUNCTIONS = frozenset().union(
    members("numpy", _REDUCTIONS),
    members("numpy", "append clip concatenate delete hstack insert reshape round squeeze stack transpose vstack where"),
    members("torch", f"{_REDUCTIONS} cat clamp stack"),
    members("pandas", "concat merge to_datetime"),
)
"""Each gives a new array or frame, and changes nothing unless it is given `out`."""
ARRAY_MAKERS = frozenset().union(
    members("numpy", "arange array eye full identity linspace meshgrid ones ones_like tile zeros zeros_like"),
    members("numpy", "argsort concatenate cov cumsum hstack sort stack unique vstack linalg.inv linalg.pinv"),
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
VIEW_ATTRIBUTES = words("T at flat iat iloc loc")
"""Each leads to the data of its array or frame."""
TRAINING_STEPS = words("backward step")
"""Each changes tensors that it is not given."""
FILE_READERS = members("pandas", "read_csv read_excel read_json read_parquet read_pickle read_table") | members(
    "numpy", "genfromtxt load loadtxt"
)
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
    "pathlib.Path": words("absolute expanduser joinpath with_name with_suffix"),
}
"""For each class, the methods that give a new object of it, and leave the receiver as it is."""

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

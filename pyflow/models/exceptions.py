"""The base classes of the standard library's exceptions."""

import builtins

_BASES = {
    name: base
    for base, names in {
        "builtins.OSError": "ssl.SSLError socket.gaierror socket.herror urllib.error.URLError smtplib.SMTPException",
        "builtins.ValueError": "json.JSONDecodeError json.decoder.JSONDecodeError binascii.Error",
        "builtins.ArithmeticError": "decimal.DecimalException decimal.InvalidOperation",
        "builtins.Exception": "queue.Empty queue.Full subprocess.SubprocessError requests.RequestException",
        "builtins.BaseException": "asyncio.CancelledError asyncio.exceptions.CancelledError",
        "urllib.error.URLError": "urllib.error.HTTPError",
        "subprocess.SubprocessError": "subprocess.CalledProcessError subprocess.TimeoutExpired",
        "requests.RequestException": "requests.ConnectionError requests.HTTPError requests.Timeout",
    }.items()
    for name in names.split()
}
_ALIASES = dict.fromkeys(["socket.error", "select.error", "os.error"], "OSError") | {"socket.timeout": "TimeoutError"}


def lineage(name: str) -> list[str]:
    """The qualified names of an exception class and of its known bases, the class first."""
    name = name.replace("requests.exceptions.", "requests.")
    builtin = getattr(builtins, _ALIASES.get(name) or name.removeprefix("builtins."), None)
    if isinstance(builtin, type):
        return [f"builtins.{base.__name__}" for base in builtin.__mro__]
    return [name, *lineage(_BASES[name])] if name in _BASES else [name]

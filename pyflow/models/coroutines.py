"""The coroutines of asyncio, trio and anyio, and the objects that they give."""

from pyflow.models import packages

_WITH_COROUTINES = ("asyncio.", "contextlib.AsyncExitStack.")
"""No other part of the standard library is worth reading a stub for."""


def is_coroutine(name: str) -> bool:
    """True if a call of the function or method with this qualified name does nothing until it is awaited."""
    if not name.startswith(_WITH_COROUTINES):
        return name in packages.COROUTINES
    from pyflow.models import typeshed

    return typeshed.is_coroutine(name)


def class_given_by(name: str, position: int | None = None) -> str:
    """The class of what a call gives, once awaited if need be, or of one item of that. Empty if it is unknown."""
    result = packages.ASYNC_RESULTS.get(name)
    if name.startswith(_WITH_COROUTINES):
        from pyflow.models import typeshed

        result = typeshed.result_of(name)
    if position is None:
        return result if isinstance(result, str) else ""
    return result[position] if isinstance(result, tuple) and position < len(result) else ""

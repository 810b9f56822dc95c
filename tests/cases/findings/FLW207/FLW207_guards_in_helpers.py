"""A helper that raises rules a path out, as the same test in the function would."""


def _require_positive(size):
    if size <= 0:
        raise ValueError(size)


def guarded(size: int) -> str:
    _require_positive(size)
    if size > 0:
        return "some"


def guarded_too_little(size: int) -> str:
    _require_positive(size)
    if size > 1:  # expect: FLW207
        return "many"

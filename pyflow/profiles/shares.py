"""A share of a profiled run."""

from typing import NamedTuple

NOTABLE_SHARE = 0.01


class Measure(NamedTuple):
    share: float
    """Of the whole run, from 0 to 1."""
    calls: int
    """Those of the outermost callee that was timed. If none was, those of the function that the code is in."""
    is_upper_bound: bool
    """The share includes other work: the rest of the function's own time, or its other calls of the same callee."""
    share_of_callees: float
    """The part of the share that was spent in what the code calls."""
    enclosing: str = ""
    """The name of the function that the code is in, if the `calls` are of that function."""

    @property
    def is_hot(self) -> bool:
        """Whether its callees took a notable share. A busy function does not make each of its operators hot."""
        return self.share_of_callees >= NOTABLE_SHARE

"""Where the arrows run in a gutter beside boxes that are stacked from top to bottom."""

from collections import defaultdict
from collections.abc import Sequence


def lanes(arrows: Sequence[tuple[int, int, bool]]) -> list[int]:
    """The lane of each arrow, given as the rows of its source and target and whether it is an exception.

    Lane 0 is the step straight down to the next box, and the others count outwards, with short arrows inside long ones.
    Arrows share a stretch of a lane only if they are of one kind, and come to one target from the same side.
    """
    bundles: dict[tuple[int, bool, bool], list[int]] = defaultdict(list)
    for source, target, is_exception in arrows:
        if is_exception or target != source + 1:
            # A box has two half rows: arrows arrive at the upper one, and leave from the lower.
            bundles[target, is_exception, source < target] += (2 * source + 1, 2 * target)
    taken: list[int] = []
    """For each lane, a mask of its half rows."""
    lane_of = {}
    for key, ends in sorted(bundles.items(), key=lambda item: max(item[1]) - min(item[1])):
        span = (2 << max(ends)) - (1 << min(ends))
        lane = next((lane for lane, rows in enumerate(taken) if not rows & span), len(taken))
        if lane == len(taken):
            taken.append(0)
        taken[lane] |= span
        lane_of[key] = lane + 1
    return [
        lane_of[target, is_exception, source < target] if is_exception or target != source + 1 else 0
        for source, target, is_exception in arrows
    ]

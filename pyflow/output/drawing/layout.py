"""Where the boxes and arrows go, after Sugiyama: in layers, with a waypoint wherever an arrow crosses one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

_GAP_ACROSS, _GAP_DOWN, _MARGIN = 26, 48, 24
_SWEEPS = 8


@dataclass(eq=False)
class Spot:
    """A box, or a waypoint, which has no size. `x` is its middle, and `y` the top of its layer."""

    width: float = 0
    height: float = 0
    x: float = 0
    y: float = 0
    layer: int = 0
    above: list[Spot] = field(default_factory=list)
    below: list[Spot] = field(default_factory=list)


class Layout:
    """The boxes are in reverse postorder, so an arrow to an earlier one closes a loop."""

    def __init__(self, sizes: Sequence[tuple[float, float]], arrows: Sequence[tuple[int, int]]) -> None:
        self.boxes = [Spot(*size) for size in sizes]
        for source, target in sorted(arrows):
            if source < target:
                self.boxes[target].layer = max(self.boxes[target].layer, self.boxes[source].layer + 1)
        self._layers: list[list[Spot]] = [[] for _ in range(1 + max(box.layer for box in self.boxes))]
        for box in self.boxes:
            self._layers[box.layer].append(box)
        self._lanes: dict[tuple[Spot, int], Spot] = {}
        """The arrows to one box share their waypoints."""
        self.waypoints = [self._route(self.boxes[source], self.boxes[target]) for source, target in arrows]
        """For each arrow, from the top down. One that leads up has them beside both its boxes too."""
        for layer in self._layers:
            _spread(layer, [0.0] * len(layer))
        for sweep in range(_SWEEPS):
            self._follow_neighbours(is_downward=sweep % 2 == 1)
        self.width, self.height = self._settle()

    def bottom_of(self, spot: Spot) -> float:
        """Of its whole layer."""
        return spot.y + max(other.height for other in self._layers[spot.layer])

    def _route(self, source: Spot, target: Spot) -> list[Spot]:
        is_down = source.layer < target.layer
        layers = range(source.layer + 1, target.layer) if is_down else range(target.layer, source.layer + 1)
        for layer in layers:
            if (target, layer) not in self._lanes:
                self._lanes[target, layer] = waypoint = Spot(layer=layer)
                self._layers[layer].insert(len(self._layers[layer]) if is_down else 0, waypoint)
        waypoints = [self._lanes[target, layer] for layer in layers]
        for upper, lower in pairwise([source, *waypoints, target] if is_down else waypoints):
            upper.below.append(lower)
            lower.above.append(upper)
        return waypoints

    def _follow_neighbours(self, *, is_downward: bool) -> None:
        for layer in self._layers if is_downward else reversed(self._layers):
            wishes = {spot: fmean(n.x for n in (spot.above if is_downward else spot.below) or [spot]) for spot in layer}
            layer.sort(key=wishes.__getitem__)
            _spread(layer, [wishes[spot] for spot in layer])

    def _settle(self) -> tuple[float, float]:
        spots = [spot for layer in self._layers for spot in layer]
        left, y = min(spot.x - spot.width / 2 for spot in spots), float(_MARGIN)
        for layer in self._layers:
            for spot in layer:
                spot.x, spot.y = spot.x - left + _MARGIN, y
            y = self.bottom_of(layer[0]) + _GAP_DOWN
        return max(spot.x + spot.width / 2 for spot in spots) + 3 * _MARGIN, y


def _spread(layer: list[Spot], wishes: list[float]) -> None:
    """Put each as near its wish as the order allows. Neighbours that would overlap move together, as one group."""
    offsets = [0.0]
    for left, right in pairwise(layer):
        offsets.append(offsets[-1] + (left.width + right.width) / 2 + _GAP_ACROSS)
    groups: list[list[float]] = []
    for wish, offset in zip(wishes, offsets, strict=True):
        groups.append([wish - offset])
        while len(groups) > 1 and fmean(groups[-2]) > fmean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    shifts = (shift for group in groups for shift in [fmean(group)] * len(group))
    for spot, offset, shift in zip(layer, offsets, shifts, strict=True):
        spot.x = offset + shift

"""Following the path that an example takes, without starting from the entry for each finding.

A function's findings come one after another, and their paths mostly begin alike. So one route is kept for the
function, and it is taken back only as far as the next example differs.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeAlias

from pyflow.paths.conditions import Conditions
from pyflow.paths.examples import Example
from pyflow.paths.formulas import TRUE
from pyflow.paths.trace import Arrival, Visit

TopicsOf: TypeAlias = Callable[[Arrival, Conditions], Iterable[object]]
"""Gives the topics under which an edge is filed. They are the same for all findings."""
ANY_FINDING = object()
"""The topic of an edge that may matter whatever the finding is about."""


def way_on(visit: Visit, example: Example, conditions: Conditions) -> tuple[Arrival, Visit]:
    """The edge by which an example leaves a visit, and where that leads."""
    ways = conditions.trace.departures[visit]
    return ways[0] if len(ways) == 1 or example.holds(conditions.leads_to(ways[0][0])) else ways[1]


class _Index:
    """The edges of the first steps of a route, by topic."""

    def __init__(self, topics_of: TopicsOf, conditions: Conditions) -> None:
        self._topics_of, self._conditions = topics_of, conditions
        self._topics: dict[Arrival, list[object]] = {}
        self.filed: list[Arrival] = []
        self.by_topic: dict[object, list[Arrival]] = defaultdict(list)

    def add(self, arrival: Arrival) -> None:
        if arrival not in self._topics:
            self._topics[arrival] = list(self._topics_of(arrival, self._conditions))
        for topic in self._topics[arrival]:
            self.by_topic[topic].append(arrival)
        self.filed.append(arrival)

    def shorten_to(self, length: int) -> None:
        while len(self.filed) > length:
            for topic in self._topics[self.filed.pop()]:
                self.by_topic[topic].pop()


class Route:
    """The path from the entry that was followed last."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.end = conditions.trace.visits[0]
        self.edges: list[Arrival] = []
        self._subjects_read: list[int] = []
        """For each edge, how many subjects were read to come to its source."""
        self._example = conditions.formulas.example(TRUE)
        self._indexes: dict[TopicsOf, _Index] = {}

    def follow(self, end: Visit, example: Example) -> None:
        """Become the path of an example that reaches `end`."""
        outdated = self._example.change_to(example)
        read = self._example.read
        while self.edges and (outdated or self.end.number > end.number):
            self.end, still_read = self.edges.pop().source, self._subjects_read.pop()
            while len(read) > still_read:
                subject, _ = read.popitem()
                outdated.discard(subject)
        for index in self._indexes.values():
            index.shorten_to(len(self.edges))
        while self.end is not end:
            subjects_read = len(read)
            arrival, self.end = way_on(self.end, self._example, self.conditions)
            self.edges.append(arrival)
            self._subjects_read.append(subjects_read)

    def edges_about(self, topics: Iterable[object], topics_of: TopicsOf) -> list[Arrival]:
        """The edges of the path that have one of the topics, or `ANY_FINDING`."""
        if topics_of not in self._indexes:
            self._indexes[topics_of] = _Index(topics_of, self.conditions)
        index = self._indexes[topics_of]
        for arrival in self.edges[len(index.filed) :]:
            index.add(arrival)
        return [arrival for topic in {ANY_FINDING, *topics} for arrival in index.by_topic.get(topic, ())]

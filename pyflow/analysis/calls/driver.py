"""Answering questions that may depend on each other, as those about recursive functions and modules do."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")

_MAX_DEPTH = 100
_MAX_ROUNDS = 10


class Driver:
    """A question that leads back to itself gets the answer of the last round, which at first is `unknown`.

    Rounds go on until nothing changes. So an answer does not depend on which question of a cycle was asked first.
    """

    def __init__(self) -> None:
        self._tentative: dict[Hashable, tuple[dict[Any, Any], Hashable, Any]] = {}
        self._asked: set[Hashable] = set()
        self._depth = self._cuts = 0
        self._has_changed = False

    @property
    def is_idle(self) -> bool:
        return not self._depth

    def solve(self, answers: dict[Any, Any], key: Hashable, compute: Callable[[], T], unknown: T) -> T:
        """`answers[key]` is set once the answer is final."""
        if key in answers:
            final: T = answers[key]
            return final
        if self._depth:
            return self._visit(answers, key, compute, unknown)
        try:
            for _ in range(_MAX_ROUNDS):
                self._asked.clear()
                self._has_changed = False
                answer = self._visit(answers, key, compute, unknown)
                if key in answers or not self._has_changed:
                    break
            for owner, name, value in self._tentative.values():
                owner.setdefault(name, value)
            return answer
        finally:
            self._tentative.clear()

    def _visit(self, answers: dict[Any, Any], key: Hashable, compute: Callable[[], T], unknown: T) -> T:
        question, cuts = (id(answers), key), self._cuts
        old: T = self._tentative[question][2] if question in self._tentative else unknown
        if question in self._asked or self._depth > _MAX_DEPTH:
            self._cuts += 1
            return old
        self._asked.add(question)
        self._depth += 1
        try:
            answer = compute()
        finally:
            self._depth -= 1
        if cuts == self._cuts:
            answers[key] = answer
        else:
            self._tentative[question] = answers, key, answer
            self._has_changed |= answer != old
        return answer

"""Following accepted findings into another file, when a file is renamed or a function is moved.

An entry can follow only if its code has left its own file. So a copy of old code is new, even if the original has been
mended. A file that is not being checked may hold the moved code already, and then has first claim on the entry.
"""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pyflow.baseline.format import Baseline, Entry
from pyflow.baseline.matching import Claim, Spare, accepted, followed, has_left, short_name, topic, topics_of, unmatched
from pyflow.baseline.sketches import Scopes, words_in
from pyflow.engine.check import Checker, Coverage
from pyflow.engine.notebooks import is_notebook
from pyflow.lazy import lazy
from pyflow.project.resolver import Lookups
from pyflow.rules.files.unchecked import UNCHECKED
from pyflow.settings import git
from pyflow.settings.discovery import Discovery
from pyflow.settings.options import Settings
from pyflow.settings.selection import UsageError

if TYPE_CHECKING:
    from pyflow.engine.findings import Reported

_Topic: TypeAlias = tuple[str, ...]
"""A code, the first names of a statement, and the function's own name unless that may change."""
_Claims: TypeAlias = dict[str, list[Claim]]
"""By the absolute path of their file."""


class _Shares(NamedTuple):
    """How the spare entries on one topic are shared out over the whole project."""

    taken: dict[str, list[Spare]]
    """For each file that has a claim, the entries that have followed their code into it."""
    free: list[Spare]
    copies: _Claims
    """The findings that got none, in each file where one of them fits an entry that another finding got."""


class Moves:
    """`entries` gives what is accepted, by absolute path. `others` gives the files that code may have moved to.

    A function must keep its own name, unless its file is gone and it is now in one of the `added` files.
    """

    def __init__(
        self,
        entries: Callable[[], Mapping[str, Sequence[Entry]]],
        others: Callable[[], Iterable[str]],
        settings: Settings,
        lookups: Lookups,
        added: Collection[str] = (),
    ) -> None:
        self._added = added
        self._entries, self._settings, self._lookups = cache(entries), settings, lookups
        self._others = cache(lambda: set(map(os.path.abspath, others())))
        self._compared = cache(self._compare)
        self._scopes = cache(lambda path: Scopes(path, lookups.disk.read(path) or b""))
        self._seen: set[_Topic] = set()
        self._shares: dict[_Topic, _Shares] = {}

    @classmethod
    def of(cls, baseline: Baseline, settings: Settings, lookups: Lookups, *, searches: bool = True) -> Moves:
        """With `searches`, the project is searched for a file that an entry has already followed."""

        def project() -> list[str]:
            folder = os.path.dirname(baseline.location)
            try:
                return Discovery(settings).files([git.top_of(folder) or folder]) if searches else []
            except UsageError:
                return []

        return cls(baseline.by_path, project, settings, lookups)

    def follow(
        self, shown: Mapping[str, Sequence[Reported]], source_of: Callable[[str], str | bytes] | None = None
    ) -> dict[Reported, Spare]:
        """Of the findings that their own files' entries do not hide, those that have moved there.

        `shown` has every file that is being checked, by absolute path. `source_of` gives the text that was checked,
        which is otherwise read from the disk.
        """
        claims: dict[_Topic, _Claims] = defaultdict(lambda: defaultdict(list))
        for path, findings in shown.items():
            wanted = [(key, finding) for finding in findings for key in self._topics_of(finding) if key in self._topics]
            if wanted:
                scopes = Scopes(path, source_of(path)) if source_of else self._scopes(path)
                for key, finding in wanted:
                    claims[key][path].append(Claim(finding, scopes.sketch_of(finding)))
        shows_all = cache(lambda: self._others() <= shown.keys())
        moved: dict[Reported, Spare] = {}
        for key in sorted(claims):
            own = {path: [c for c in found if c.finding not in moved] for path, found in claims[key].items()}
            if key not in self._shares:
                is_first = key not in self._seen
                self._seen.add(key)
                if is_first and not self._pairs(own, self._topics[key]):
                    continue  # Nothing fits, so no other file needs to be checked unless the topic comes up again.
                spares = self._spares_on(key)
                rivals = self._rivals_for(key, shown) if spares and not shows_all() else {}
                self._shares[key] = self._share_out(rivals | own, spares)
            moved |= self._granted(own, self._shares[key], shown)
        return moved

    def _granted(self, claims: _Claims, shares: _Shares, shown: Mapping[str, object]) -> dict[Reported, Spare]:
        """The entries that are left for some files, once those that are not being checked have had theirs."""
        spares = [spare for path in claims for spare in shares.taken.get(path, ())]
        if not all(path in shares.taken for path in claims):  # Otherwise each has been offered the free ones.
            spares += shares.free
        rivals = {path: found for path, found in shares.copies.items() if path not in shown}
        return self._pairs(claims, _without(spares, self._pairs(rivals, spares).values()))

    def _pairs(self, claims: _Claims, spares: Sequence[Spare]) -> dict[Reported, Spare]:
        # A file that has kept its name comes first.
        names = {os.path.basename(spare.origin) for spare in spares}
        ranked = sorted(claims, key=lambda path: (os.path.basename(path) not in names, path))
        queue = [claim for path in ranked for claim in claims[path]]
        pairs = followed(queue, spares, self._may_follow)
        return {queue[claim].finding: spares[spare] for claim, spare in pairs.items()}

    def _share_out(self, claims: _Claims, spares: Sequence[Spare]) -> _Shares:
        pairs = self._pairs(claims, spares)
        taken = {path: [pairs[c.finding] for c in found if c.finding in pairs] for path, found in claims.items()}
        refused = {path: [c for c in found if c.finding not in pairs] for path, found in claims.items()}
        fitting = self._pairs(refused, list(pairs.values()))
        copies = {path: found for path, found in refused.items() if any(c.finding in fitting for c in found)}
        return _Shares(taken, _without(spares, pairs.values()), copies)

    def _may_follow(self, spare: Spare, finding: Reported) -> bool:
        origin, entry = spare
        keeps_name = short_name(entry.function) == short_name(finding.function)
        if not self._lookups.disk.exists(origin):
            return keeps_name or os.path.realpath(finding.path) in self._added
        if not keeps_name or origin == os.path.abspath(finding.path):
            return False
        # With no sketch, a class may be renamed only together with its file. A function may enter or leave a class.
        old, new = f".{entry.function}", f".{finding.function}"
        if entry.sketch is None and not (old.endswith(new) or new.endswith(old)):
            return False
        return has_left(entry, self._scopes(origin), finding.function)

    def _topics_of(self, finding: Reported) -> list[_Topic]:
        return [(*key, self._kept_name(finding.function)) for key in topics_of(finding)]

    def _kept_name(self, function: str) -> str:
        return "" if self._added else short_name(function)

    @lazy
    def _topics(self) -> dict[_Topic, list[Spare]]:
        """Every entry, whether or not it is known to be spare."""
        topics: dict[_Topic, list[Spare]] = defaultdict(list)
        for path, entries in sorted(self._entries().items()):
            for entry in entries:
                topics[*topic(entry.code, entry.text), self._kept_name(entry.function)].append(Spare(path, entry))
        return topics

    def _spares_on(self, key: _Topic) -> list[Spare]:
        recorded = Counter(self._topics[key])
        origins = dict.fromkeys(spare.origin for spare in recorded)
        spare = Counter(Spare(origin, entry) for origin in origins for entry in self._compared(origin)[1])
        return list((recorded & spare).elements())

    def _rivals_for(self, key: _Topic, shown: Mapping[str, object]) -> _Claims:
        """The findings on a topic that have no entry, in the files that are not being checked."""
        rivals = {}
        for path in self._may_hold(key):
            if path not in shown:
                findings = [finding for finding in self._compared(path)[0] if key in self._topics_of(finding)]
                rivals[path] = [Claim(finding, self._scopes(path).sketch_of(finding)) for finding in findings]
        return rivals

    def _compare(self, path: str) -> tuple[list[Reported], list[Entry]]:
        """A file's findings that have no entry, and its entries that are known to have no finding."""
        entries = self._entries().get(path, ())
        if not self._lookups.disk.exists(path):
            return [], list(entries)
        try:
            options = self._settings.options_for(path)
        except UsageError:
            return [], []
        codes = options.codes | UNCHECKED | {entry.code for entry in entries}
        if (source := self._lookups.disk.read(path)) is None:
            return [], []
        checker = Checker(path, options._replace(codes=codes, has_edits=False), self._lookups)
        findings, coverage = checker.checked(source)
        pairs = accepted(findings, entries, source)
        new = [finding for index, finding in enumerate(findings) if index not in pairs]
        return new, unmatched(entries, pairs) if coverage in (Coverage.WHOLE, Coverage.OVER_BUDGET) else []

    def _may_hold(self, key: _Topic) -> list[str]:
        """A pre-check on their text: the other files that have a topic's names."""
        _code, *names, function = key
        # The first name may be one that the source spells in another way, such as `asyncfor`.
        words = [word for word in (*names[1:], function) if word.isascii() and word.isidentifier()]
        holders = sorted((self._holders[word] for word in words), key=len) or [self._others()]
        return sorted(holders[0].intersection(*holders[1:]))

    @lazy
    def _holders(self) -> dict[str, set[str]]:
        """The other files that have each word."""
        holders: dict[str, set[str]] = defaultdict(set)
        for path in self._others():
            text = (self._lookups.disk.read(path) or b"").decode(errors="replace")
            if is_notebook(path):
                text = text.replace("\\n", " ").replace("\\t", " ")
            for word in set(words_in(text)):
                holders[word].add(path)
        return holders


def _without(spares: Iterable[Spare], used: Iterable[Spare]) -> list[Spare]:
    return list((Counter(spares) - Counter(used)).elements())

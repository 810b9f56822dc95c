"""Whether one name is a misspelling of another."""

import re
from collections import defaultdict
from collections.abc import Iterable

_MIN_LENGTH = 4
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W_]")
_VOWELS = frozenset("aeiouy")


class Spellings:
    """Finds the names that are one edit away from a given one, apart from case and underscores."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_variant: dict[str, list[str]] = defaultdict(list)
        for name in names:
            for variant in _variants(name):
                self._by_variant[variant].append(name)

    def near(self, name: str) -> list[str]:
        found = {other for variant in _variants(name) for other in self._by_variant.get(variant, ())}
        return sorted(found - {name})


def is_typo(name: str, other: str) -> bool:
    """For names that are near. False for a family, such as `xmin` and `ymin`, or `row` and `rows`."""
    words, other_words = _words(name), _words(other)
    if "".join(words) == "".join(other_words):
        return len(words) > 1 and len(other_words) > 1 and name.strip("_") != other.strip("_")
    differing = [pair for pair in zip(words, other_words, strict=False) if pair[0] != pair[1]]
    if len(words) != len(other_words) or len(differing) != 1:
        return False
    word, other_word = differing[0]
    if min(len(word), len(other_word)) < _MIN_LENGTH or not (word.isalpha() and word[0] == other_word[0]):
        return False
    if sorted(word) == sorted(other_word):
        return True
    if len(word) == len(other_word):
        return word[-1] == other_word[-1] and _consonants(word) == _consonants(other_word)
    return not (word.startswith(other_word) or other_word.startswith(word))


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)]


def _consonants(word: str) -> list[str]:
    return [letter for letter in word if letter not in _VOWELS]


def _variants(name: str) -> set[str]:
    """The name, and the name without each of its letters. Two names that are one edit apart share a variant."""
    letters = "".join(_words(name))
    if len(letters) < _MIN_LENGTH - 1:
        return set()
    return {letters, *(letters[:i] + letters[i + 1 :] for i, letter in enumerate(letters) if letter.isalpha())}

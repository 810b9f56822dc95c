"""A look-up in a `Counter` cannot raise `KeyError`."""

from collections import Counter

VISITS = Counter()


def rank_of(page, ranks):
    try:
        return ranks[(count := VISITS[page])]
    except KeyError:
        return count

"""Work that is too small to mention, and the like work that is not."""

import re

from shop import settings

sizes = ["small", "medium", "large"]
PLUGINS = []


def tables(prices):
    scaled = [price / max(settings.RATES.values()) for price in prices]
    ranked = [price * sizes.index(settings.size) for price in prices]
    return scaled, ranked, [price for price in prices if price in [size.upper() for size in sizes]]


def registry(prices):
    return [price / max(PLUGINS) for price in prices]  # expect: FLW401 warning


def matrix(rows, data):
    return [row / sum(data.X) for row in rows]  # expect: FLW401 warning


def links(pages):
    return [page.find(href=re.compile("^https")) for page in pages]


def filled_totals(rows):
    for row in rows:
        if not row:
            continue
        yield sum(rows)  # expect: FLW401 error

"""Operators on sets, arrays and frames, reads of files, and queries."""

import json
import statistics
from collections import Counter

import numpy as np
from shop.models import Invoice, Rate


def common(names, wanted, stock):
    return [name for name in names if name in wanted & stock.keys()]  # expect: FLW401 warning


def either(names, first, second):
    first = set(first)
    return [name for name in names if name in first | second]  # expect: FLW401 warning


def by_method(names, first, second):
    return [name for name in names if name in first.union(second)]  # expect: FLW401 warning


def masked(values, flags, mask):
    return [value for value in values if value == flags & mask]


def distances(points, mean, covariance):
    return [(point - mean).T.dot(np.linalg.pinv(covariance)) for point in points]  # expect: FLW401 warning


def projected(points, a, b):
    for point in points:
        print(np.dot(np.linalg.cholesky(a), point))  # expect: FLW401 warning
        print((a @ b) @ point)  # expect: FLW401 warning


def group_means(keys, frame):
    return [frame.groupby("key").mean().loc[key] for key in keys]  # expect: FLW401 warning


def own_frames(keys, frame):
    return {key: frame.dropna() for key in keys}


def tallies(marks):
    for mark in marks:
        print(mark - statistics.mean(marks))  # expect: FLW401 warning
        print(Counter(marks)[mark])  # expect: FLW401 warning


def reachable(start, links, labels):
    pending = {start}
    while pending:
        node = pending.pop()
        for other in links[node]:
            if other in set(labels[node]):  # expect: FLW401 warning
                pending.add(other)


def first_with_tags(rows, tags):
    for row in rows:
        if set(row.tags) == set(tags):
            return row
    return None


def shown_keys(keyboard, screen):
    while screen.is_open:
        events = keyboard.events()
        for event in events:
            print(event, list(keyboard.state))


def translated(words, path):
    for word in words:
        with open(path) as source:  # expect: FLW401 warning
            table = json.load(source)
        print(table[word])


def greeted(names, path):
    return [open(path).read().format(name) for name in names]  # expect: FLW401 warning


def logged(lines, path):
    for line in lines:
        with open(path, "a") as log:
            log.write(line)


def pieces(offsets, path):
    for offset in offsets:
        with open(path, "rb") as source:
            source.seek(offset)
            print(source.read(8))


def retried(path):
    for attempt in range(200):
        with open(path) as source:
            if source.read():
                return attempt
    return None


def billed(orders, region):
    for order in orders:
        rate = Rate.objects.filter(region=region).first()  # expect: FLW401 warning
        Invoice.objects.create(amount=order.net * rate.factor)


def numbered(orders, session):
    return [(order, session.query(Invoice).count()) for order in orders]  # expect: FLW401 warning


def saved(orders):
    for order in orders:
        order.number = Invoice.objects.count()
        order.save()


def own_rates(orders):
    return [Rate.objects.get(region=order.region) for order in orders]

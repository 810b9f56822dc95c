"""Functions, constructors and properties that loop or do I/O, and the like ones that are cheap or have effects."""

import importlib
import json
import os
import random

from vendor import tidy

SIZES = (1, 2, 3, 4, 5)
PENDING = []


def total(prices):
    return sum(tidy(price) for price in prices)


def checked_total(prices):
    if not prices:
        raise ValueError("no prices")
    amount = 0
    for price in prices:
        amount += price.net()
    return amount


def total_or_zero(prices):
    return sum(prices) if prices else 0


def total_if_asked(prices, is_exact):
    if is_exact:
        return sum(prices)
    return 0


def names_of(people):
    return [person.name for person in people]


def sizes():
    return sum(SIZES)


def plus_pending(prices):
    return sum(prices) + len(PENDING)


def drained(queue):
    amount = 0
    while queue:
        amount += queue.pop()
    return amount


def noisy(prices):
    return sum(price + random.random() for price in prices)


def shown(prices):
    print(prices)
    return sum(prices)


def header(handle):
    for line in handle:
        return line
    return ""


def settings(path):
    with open(path) as source:
        return json.load(source)


def listing(folder):
    return sorted(os.listdir(folder))


def array_class():
    try:
        module = importlib.import_module("cupy")
    except ImportError:
        return ()
    return module.ndarray


def of_unknown_purity(items, prices):
    for item in items:
        print(item / total(prices))  # expect: FLW401 warning
        print(item / checked_total(prices=prices))  # expect: FLW401 warning
        print(item / total_or_zero(prices))  # expect: FLW401 warning


def cheap(items, prices, low, high):
    for item in items:
        print(item, total([low, high]), total(SIZES), sizes(), total_if_asked(prices, low))


def with_effects(items, a, b, c, d, e):
    for item in items:
        print(item, drained(a), noisy(b), shown(c), header(d), plus_pending(e))


def operand_changed(items, prices, rebalance):
    for item in items:
        print(item / total(prices))
        rebalance(prices)


def items_changed(items, prices):
    for item in items:
        prices[0].discount(item)
        print(checked_total(prices))


def searched(guests, people):
    return [guest for guest in guests if guest in names_of(people)]  # expect: FLW401 warning


def each_needs_its_own(teams, people):
    for team in teams:
        team.members = names_of(people)


def configured(jobs, path, folder):
    for job in jobs:
        limit = settings(path)["limit"]  # expect: FLW401 warning
        print(job in listing(folder), limit)  # expect: FLW401 warning


def configured_and_written(jobs, path):
    for job in jobs:
        print(settings(path))
        job.save(path)


def has_device_array(arrays):
    return any(isinstance(array, array_class()) for array in arrays)  # expect: FLW401 warning


class Index:
    def __init__(self, rows):
        self.rows = {}
        for row in rows:
            self.rows[row.key] = row

    def find(self, key):
        return self.rows.get(key)

    def take(self, key):
        return self.rows.pop(key)


def found(keys, rows):
    return [Index(rows).find(key) for key in keys]  # expect: FLW401 warning


def found_by_name(keys, rows):
    for key in keys:
        index = Index(rows)  # expect: FLW401 warning
        print(index.find(key))


def taken(keys, rows):
    return [Index(rows).take(key) for key in keys]


def kept(keys, rows):
    return {key: Index(rows) for key in keys}


class Basket:
    def __init__(self, prices):
        self.prices, self.lines, self._memo = prices, [], None

    @property
    def total(self):
        return total(self.prices)

    @property
    def count(self):
        return len(self.prices)

    @property
    def remembered(self):
        if self._memo is None:
            self._memo = sum(self.prices)
        return self._memo

    def largest(self):
        return max(self.prices)

    def label(self, share):
        return f"{share:.0%}"

    def add(self, price):
        self.prices.append(price)

    def describe(self):
        for price in self.prices:
            self.lines.append(self.label(price / self.total))  # expect: FLW401 warning

    def scaled(self):
        return [price / self.largest() for price in self.prices]  # expect: FLW401 warning

    def means(self):
        return [price / self.count / self.remembered for price in self.prices]

    def fill(self, offers):
        for offer in offers:
            self.add(offer / self.total)


def shares(offers, basket: Basket):
    return [offer / basket.total for offer in offers]  # expect: FLW401 warning


class Scanner:
    def depth(self):
        return sum(self.levels)

    def step(self):
        return len(self.levels)

    def scan(self, marks):
        return [(self.step(), mark, self.depth()) for mark in marks]

    def skip(self, is_blank):
        while self.depth() and is_blank():
            pass


class DeepScanner(Scanner):
    def step(self):
        return self.levels.pop()


class Table:
    @property
    def height(self):
        return max(map(len, self.series))

    def padded(self):
        for name in self.names:
            column = self.series[name]
            if column.is_lazy:
                column = column.computed()
            if column.is_sparse:
                column = column.dense()
            print(column.flat().typed().padded(self.height))  # expect: FLW401 warning

"""An operand can change through `super()`, the class, a callback, a view of it, or the loop's own iterator."""
import collections
import csv
import random

import numpy as np


class Rows(list):
    shared = []
    buffer: list
    output: list
    send: object

    def encode(self, row):
        self.buffer.append(row)

    def through_super(self, rows):
        for row in rows:
            super().append(row)
            last = len(self) - 1
            print(last)

    def through_the_class(self, rows):
        for row in rows:
            Rows.shared.append(row)
            print(sum(self.shared))

    def through_a_method_named_like_one_of_str(self, rows):
        for row in rows:
            self.encode(row)
            print(sum(self.buffer))

    def beside_another_attribute(self, rows):
        for row in rows:
            self.output.append(row / sum(self.weights))  # expect: FLW401

    def stored_after_the_loop(self, rows, weights):
        for row in rows:
            self.send(row / sum(weights))  # expect: FLW401
        self.weights = weights

    def stored_before_the_loop(self, rows, weights):
        self.weights = weights
        for row in rows:
            self.send(row / sum(weights))


def line_numbers(file):
    reader = csv.reader(file)
    for row in reader:
        number = reader.line_num - 1
        print(number, row)


def stepped(machine, inputs):
    for _ in map(machine.step, inputs):
        print(sum(machine.registers))


def fed(items, seen):
    feed = (seen.append(item) for item in items)
    for _ in feed:
        print(sum(seen))


def into_an_array(steps, base, totals):
    for step in steps:
        np.add(base, step, out=totals)
        print(sum(totals))


def by_looking_up(words):
    counts = collections.defaultdict(int)
    for word in words:
        print(counts[word], sorted(counts))


def shuffled(rounds, left, right):
    for _ in rounds:
        deck = left + right
        random.shuffle(deck)
        print(deck[0])

"""Variants of decided tests, stuck loops and invariants, beside their twins that must stay silent."""

import json
import queue
from threading import Thread

import numpy as np
import pandas as pd
import torch


def repeated_arm(a, b):
    if a and b:
        return 1
    elif a and b:  # expect: FLW202
        return 2


def or_for_and(x):
    if x != "a" or x != "b":  # expect: FLW202
        return 1
    return 2


def strays(x, xs):
    print([item for item in xs if item == "a" or "b"])  # expect: FLW202
    print(x == "k" and "yes" or x)
    return x == "sat" or "sun"  # expect: FLW202


def lengths(xs):
    size = len(xs)
    if size < 0:  # expect: FLW202
        print("negative")


def spins(state):
    if state.done:
        return
    while not state.done:
        pass
    print("done")


def collatz(n):
    while n != 1:
        if n % 2 == 0:
            n //= 2
        elif n % 2 == 1:
            n = 3 * n + 1


def waits(work):
    results = []
    Thread(target=work, args=(results,)).start()
    while not results:
        print("waiting")


def worker(connection):
    while True:
        message = connection.recv()
        if message == "stop":
            break


def repeats(work, mode):
    while True:
        work()
        if mode == "once":
            break


def finds(node, key):
    while node is not None:  # expect: FLW204
        if node.key == key:
            print(node)
        else:
            node = node.next


def never_none(stream):
    line = stream.readline()
    while line is not None:  # expect: FLW204
        print(line)
        line = stream.readline()


def takes(jobs):
    try:
        return jobs.get()
    except Exception:
        return None
    except queue.Empty:  # expect: FLW201
        return 0


def writes_through_a_view(rows, frame: pd.DataFrame):
    for row in rows:
        frame.loc[row, "a"] = 0
        print(frame["a"].mean())


def trains(batches, weights, optimiser):
    for batch in batches:
        loss = batch + torch.sum(weights**2)
        loss.backward()
        optimiser.step()


def centred(values: np.ndarray):
    return [value - values.mean() for value in values]  # expect: FLW401


def projected(rows, size):
    return [np.dot(np.eye(size), row) for row in rows]  # expect: FLW401


def listed(rows, text, path):
    for row in rows:
        for key in json.loads(text):  # expect: FLW401
            print(row, key)
    for row in rows:
        print(row in path.read_text())  # expect: FLW401


def processor(convert):
    if convert:
        fixed = convert

        def process(value):
            return fixed(value)
    else:

        def process(value):
            return value

    return process


def called_lambda(wanted):
    if wanted:
        size = 1
    get = lambda: size  # expect: FLW302
    return get()


def rebinds_a_closure(condition):
    def decorate(flag):
        nonlocal condition
        if flag:

            def condition():
                return late  # expect: FLW302

        if flag > 1:
            late = 1
        return condition

    return decorate


def checks_the_first(rows):
    for row in rows:
        if len(row) < 3:
            raise ValueError(row)
        return row[2]


def parses(source, parse):
    try:
        stream = open(source)
    except TypeError:
        stream = source
    try:
        return parse(stream.read())
    finally:
        if stream is not source:
            stream.close()


def moves(items: list):
    for index, item in enumerate(items):
        if item.is_first:
            items.insert(0, items.pop(index))  # expect: FLW406


def names_the_inner_one(rows):
    for index in range(3):
        for index in rows:
            print(index)
        assert rows, index


class Resolved(Thread):
    def resolve(self, query=None):
        return query.name

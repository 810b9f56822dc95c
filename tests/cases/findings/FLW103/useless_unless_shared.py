"""A closure, an alias or the caller may see a value that looks useless; a group gets one report."""
from collections import defaultdict


def seen_by_an_earlier_closure(nodes, visit):
    def is_blocked(node):
        return blocked[node]

    blocked = defaultdict(bool)
    for node in nodes:
        blocked[node] = True
        visit(is_blocked)


def pair(steps):
    older, newer = 0, 1  # expect: FLW103
    for step in steps:
        older, newer = newer, older + newer
        step.run()


def grouped(rows):
    by_key = defaultdict(list)  # expect: FLW103
    for row in rows:
        by_key[row.key].append(row)


def counted(words):
    counts = {}  # expect: FLW103
    for word in words:
        counts[word] = counts.get(word, 0) + 1


def counted_without_a_loop(job):
    faults = 0  # expect: FLW103
    if job.is_late:
        faults += 1
    if job.is_broken:
        faults += 1


def aliased(rows, sink):
    found = []
    same = found
    for row in rows:
        found += [row]
    sink.write(same)


def kept_alive(source):
    keepalive = []
    for item in source:
        keepalive.append(item)

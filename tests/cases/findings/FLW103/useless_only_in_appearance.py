"""An update can have an effect that outlives its variable."""

from collections import defaultdict, deque


def extends_a_shared_item(shared, rows):
    groups = {"all": shared}
    for row in rows:
        groups["all"] += [row]


def extends_its_own_items(rows):
    totals = defaultdict(int)  # expect: FLW103
    for row in rows:
        totals[row.key] += row.amount


def streams(stream, lines):
    out = stream
    for line in lines:
        out = out << line


def drains(iterator):
    sink = deque(maxlen=0)
    sink.extend(iterator)


def is_hashable(value):
    probe = set()
    try:
        probe.add(value)
    except TypeError:
        return False
    return True

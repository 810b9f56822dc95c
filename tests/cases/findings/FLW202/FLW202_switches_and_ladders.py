"""Tests that an author has decided on purpose, and the levels of the others."""

import sys

stop_now = False
for argument in sys.argv:
    print(argument)
if stop_now:
    sys.exit()


def plot(series, chart):
    # Turn this on to compare the shapes.
    normalise = False
    smooth = False  # Too slow for now.
    for line in series:
        chart.add(line)
    if normalise:
        chart.normalise()
    if smooth:
        chart.smooth()


def fit(model):
    method = "exact"
    if method == "sampled":
        model.sample()
    method = "exact"
    if method == "sampled":
        model.resample()


def misplaced_reset(rows, log):
    for row in rows:
        found = row.matches()
        log(found)
        found = False
        if found:  # expect: FLW202 warning
            log(row)


def look_up(key, cache, disk):
    value = None
    if value is None:
        value = cache.get(key)
    if value is None:
        value = disk.get(key)
    return value


def needless(key, cache):
    value = None
    if value is None and key:  # expect: FLW202 note
        value = cache.get(key)
    return value


def dispatch(kind, log):
    if kind not in ("file", "link"):
        return
    if kind == "file":
        log("file")
    elif kind == "link":
        log("link")
    else:
        log("this cannot happen")


def repeated_arm(kind):
    if kind == "file":
        return 1
    elif kind == "file":  # expect: FLW202 error
        return 2


def closed(code):
    if code != 1000:
        raise ConnectionError(code)
    if code == 4014:  # expect: FLW202 error
        raise PermissionError(code)


def precautions(host, port, log):
    options = {"host": host}
    log("custom" if options else "plain")  # expect: FLW202 warning
    if port is None or port is None:  # expect: FLW202 warning
        log("no port")

"""Each guess that keeps a possible None silent, beside the nearest code that the guess does not cover."""


def _find(rows, key):
    if key in rows:
        return rows[key]
    return None


def _home():
    if ROOT.exists():
        return ROOT
    return None


def _unit(name):
    if name in UNITS:
        return UNITS[name]
    return None


async def _fetch(rows, key):
    if key in rows:
        return await rows[key]
    return None


async def has_all(rows, key):
    return _find(rows, key) and _home() and _unit(key) and await _fetch(rows, key) is not None


def literal_arguments():
    return _unit("metre").symbol


def no_arguments():
    return _home().name  # expect: FLW502


def tested_argument(rows, key):
    if key.is_stored:
        return _find(rows, key).name
    return ""


def tested_call():
    if _home() != ROOT.parent:
        return _home().name
    return ""


def not_awaited(rows, key):
    return _fetch(rows, key).close()


async def awaited(rows, key):
    return (await _fetch(rows, key)).name  # expect: FLW502


def ends_in_an_unknown_call(path, parser):
    if path is None:
        parser.error("no path")
    return path.name


def goes_on_after_an_unknown_call(path, parser):
    if path is None:
        parser.complain("no path")
        parser.status = 1
    return path.name  # expect: FLW502 error


def unknown_call_under_another_test(store, parser, is_new=False):
    row = store.first()
    if is_new:
        row = None
        parser.prepare()
    return row.name  # expect: FLW502


def partial_test(path, is_quiet):
    if path is None and is_quiet:
        print("no path")
    return path.name


def partial_test_of_a_default(is_quiet, path=None):
    if path is None and is_quiet:
        print("no path")
    return path.name  # expect: FLW502 warning


def used_later(rows, bar):
    if bar is None:
        print("no bar")
    return (bar.step(row) for row in rows)


def switched_off(bar):
    if bar is None:
        print("no bar")
    if False:
        bar.step()


def set_in_this_round(rows):
    for row in rows:
        bar = None
        if row.is_slow:
            bar = row.bar()
        bar.step()  # expect: FLW502


def reset_and_never_set(rows, bar):
    for _ in rows:
        bar.step()  # expect: FLW502
        bar = None


def tested_in_each_round(rows):
    for row in rows:
        owner = row.owner
        if owner is None:
            print("no owner")
        owner.notify()  # expect: FLW502 error


def empty_loop(rows):
    last = None
    for row in rows:
        last = row
    return last.name


class Report(Base):
    def __init__(self, title=None):
        """:param title: optional"""
        self.title = title.strip()  # expect: FLW502


def tested_before_a_loop(store, rows):
    bar = store.bar()
    if bar is None:
        print("no bar")
    for row in rows:
        bar.step()  # expect: FLW502 error
        bar = row.bar

"""A key function that is kept, `super()`, a quoted annotation and an object held until released all need a store."""


def kept_key(source):
    scale = source.first()
    options = dict(key=lambda item: item * scale)
    scale = source.second()
    return options


def spent_key(source):
    scale = source.first()
    best = max(source, key=lambda item: item * scale)
    scale = source.second()  # expect: FLW101
    return best


class Proxy:
    def describe(self):
        self = self.target
        return super().describe()


def quoted(source):
    Row = source.row_type()
    rows: "list[Row]" = source.rows()
    return rows


def held(source):
    pin = source.pin()
    source.compact()
    pin = None


def forgotten(source):
    pin = source.pin()  # expect: FLW102
    if source.is_stale:
        pin = None


def placeholder_in_a_loop(source):
    for row in source:
        label = None  # expect: FLW105
        label = row.label()
        print(label)


def chained_unpacking(source):
    pair = left, right = source.split()
    return pair


def repeated_placeholder(source):
    day, month = [None] * 2  # expect: FLW105
    day, month = source.date()
    return day, month

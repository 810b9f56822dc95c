"""A helper that only makes a test agrees with the same test written out."""


def _is_text(value):
    return isinstance(value, str)


def _has(table, key):
    return key in table


def by_class(value):
    if isinstance(value, str):
        words = value.split()
    return words if _is_text(value) else []


def by_another_class(value):
    if isinstance(value, bytes):
        words = value.split()
    return words if _is_text(value) else []  # expect: FLW302


def by_membership(table, key):
    if key in table:
        row = table[key]
    return row if _has(table, key) else None


def by_another_key(table, key, other):
    if key in table:
        row = table[key]
    return row if _has(table, other) else None  # expect: FLW302

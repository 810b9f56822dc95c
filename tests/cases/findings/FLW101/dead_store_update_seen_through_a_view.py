"""An update in place is dead only if nothing else still looks at the object."""


def keys_of(extra):
    table = {}
    keys = table.keys()
    table |= extra
    return keys


def items_of(extra):
    items = [1]
    doubled = (item * 2 for item in items)
    items += extra
    return doubled


def count_of(extra):
    items = [1]
    count = len(items)
    items += extra  # expect: FLW101
    return count


def position_after(stream):
    offset = 0
    offset += stream.header_size
    stream.seek(offset)
    offset += 4  # expect: FLW101

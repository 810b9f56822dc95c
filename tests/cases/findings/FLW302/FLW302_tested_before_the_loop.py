"""A collection that has been found true has a first item, however it was made."""

import glob


def sorted_generator(folder):
    paths = sorted(path for path in folder.iterdir() if path.is_file())
    if not paths:
        raise ValueError
    for path in paths:
        text = path.read_text()
    return text


def result_of_a_function(pattern):
    paths = glob.glob(pattern)
    if not paths:
        return None
    for path in paths:
        name = path.upper()
    return name


def copy_of_a_view(table):
    keys = list(table.keys())
    if not keys:
        return None
    for key in keys:
        name = key.upper()
    return name


def an_iterator_is_always_true(names):
    kept = filter(None, names)
    if not kept:
        return None
    for last, name in enumerate(kept):
        print(name)
    return last  # expect: FLW302


def view(table):
    keys = table.keys()
    if not keys:
        return None
    for key in keys:
        name = key.upper()
    return name


def concatenation(old, new):
    keys = old + new
    if not keys:
        return None
    for key in keys:
        name = key.upper()
    return name


def length_of_a_copy(old):
    keys = old[:]
    if len(keys) == 0:
        return None
    for key in keys:
        name = key.upper()
    return name

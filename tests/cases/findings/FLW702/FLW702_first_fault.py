"""Only the first fault on a path is reported, and each fault once."""


def in_turn(path):
    with open(path, "wb") as out:
        out.write("head")  # expect: FLW702
        out.write("body")


def in_two_arms(path, is_short):
    with open(path, "wb") as out:
        if is_short:
            out.write("head")  # expect: FLW702
        else:
            out.write("body")  # expect: FLW702


def repeated(is_sorted):
    counts = {}
    if is_sorted:
        return sorted(counts.iteritems())  # expect: FLW702
    return counts.iteritems()


def never_entered(path):
    with open(path, "rb") as source:
        words = source.readline().split()
    if "NAME" in words:
        return words[1] + "_x"
    return words[0] + "_y"  # expect: FLW702

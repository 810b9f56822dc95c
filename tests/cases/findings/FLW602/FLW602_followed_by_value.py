"""A file is followed through attributes, tuples and conditional expressions, and out of its `with`."""


class Journal:
    def closed_attribute(self, path):
        self.log = open(path)
        self.log.close()
        return self.log.read()  # expect: FLW602

    def perhaps_reopened(self, path):
        self.log = open(path)
        self.log.close()
        self.reopen()
        return self.log.read()


def swapped(first, second):
    old, new = open(first), open(second)
    old, new = new, old
    old.close()
    new.read()
    return old.read()  # expect: FLW602


def either(path, spare, is_spare):
    sheet = open(spare) if is_spare else open(path)
    sheet.close()
    return sheet.read()  # expect: FLW602


def asks_first(path):
    sheet = open(path)
    sheet.close()
    return "" if sheet.closed else sheet.read()


def stripped(path):
    with open(path) as sheet:
        return (line.strip() for line in sheet)  # expect: FLW602


def opened(path):
    with open(path) as sheet:
        return sheet  # expect: FLW602


def written_for_its_name(path):
    with open(path, "w") as sheet:
        return sheet

"""Methods, constructors and local functions that drop a parameter."""


class Reader:
    def __init__(self, root, encoding="utf-8"):
        self.root, self.encoding = root, encoding

    def lines(self, *, strip=False):
        return [self.root, strip]

    def words(self, strip=False):
        return self.lines()  # expect: FLW703 warning

    def _count(self, start=0, strip=True):
        return len(self.lines())  # expect: FLW703

    def size(self):
        return self._count(True)


class TaggedReader(Reader):
    def __init__(self, root, encoding="utf-8"):
        super().__init__(root)  # expect: FLW703


def load(root, *, encoding="utf-8"):
    """Open a reader. Most callers of load, or all, leave the encoding out."""
    return Reader(root)  # expect: FLW703


class Store:
    def save(self, record, overwrite=False):
        raise NotImplementedError

    def save_all(self, records, overwrite=False):
        return [self.save(record) for record in records]  # expect: FLW703


def outer(root):
    def inner(encoding="utf-8"):
        return Reader(root)  # expect: FLW703

    return inner("ascii")

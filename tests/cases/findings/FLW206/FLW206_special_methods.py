"""Special methods that reach themselves through a builtin, an operator or a statement."""

import copy


class Basket:
    def __len__(self):
        return len(list(self))  # expect: FLW206

    def __hash__(self):
        return hash(self)  # expect: FLW206

    def __bool__(self):
        return True if self else False  # expect: FLW206

    def __contains__(self, item):
        return item in self  # expect: FLW206

    def __setitem__(self, key, item):
        self[key.lower()] = item  # expect: FLW206

    def __delitem__(self, key):
        del self[key]  # expect: FLW206

    def __iter__(self):
        for item in self:  # expect: FLW206
            yield item

    def __eq__(self, other):
        return self == other  # expect: FLW206

    def __neg__(self):
        return -self  # expect: FLW206

    def __add__(self, other):
        return self + other  # expect: FLW206

    def __radd__(self, other):
        return other + self  # expect: FLW206

    def __iadd__(self, other):
        self += other  # expect: FLW206
        return self

    def __call__(self):
        return self()  # expect: FLW206

    def __str__(self):
        return f"basket {self}"  # expect: FLW206

    def __repr__(self):
        return "<%r>" % self  # expect: FLW206

    def __deepcopy__(self, memo):
        return copy.deepcopy(self, memo)  # expect: FLW206

    def __enter__(self):
        with self:  # expect: FLW206
            return 1


class Hooks:
    def __setattr__(self, name, value):
        self.last = name  # expect: FLW206

    def __delattr__(self, name):
        delattr(self, name)  # expect: FLW206

    def __getattr__(self, name):
        return getattr(self, name)  # expect: FLW206

    def __getattribute__(self, name):
        return self.__dict__[name]  # expect: FLW206

    def __iter__(self):
        return iter(self)  # expect: FLW206

    def __str__(self):
        return "<{}>".format(self)  # expect: FLW206


class Correct:
    def __len__(self):
        return len(self.items)

    def __bool__(self):
        return len(self) > 0

    def __ne__(self, other):
        return not self == other

    def __gt__(self, other):
        return other < self

    def __radd__(self, other):
        return self + other

    def __rsub__(self, other):
        other = Correct(other)
        return other - self

    def __iadd__(self, other):
        return self + other

    def __getitem__(self, key):
        if isinstance(key, str):
            return self[int(key)]
        return self.items[key]

    def __delitem__(self, key):
        try:
            del self[int(key)]
        except ValueError:
            pass

    def __setattr__(self, name, value):
        self.__dict__[name] = value

    def __getattr__(self, name):
        self.load()
        return getattr(self, name)

    def __iter__(self):
        yield 1
        yield from self

    def __repr__(self):
        return str(self)

    def __str__(self):
        return "{0.name}".format(self)


class Pair(Formatted, tuple):
    def __str__(self):
        return f"{self}"

    def __repr__(self):
        return "(%r)" % self

    def __getattr__(self, name):
        return getattr(self, "_" + name)


class Lazy:
    def __getattribute__(self, name):
        self.__class__ = Correct
        return getattr(self, name)

    def __str__(self):
        return str(self, "ascii")

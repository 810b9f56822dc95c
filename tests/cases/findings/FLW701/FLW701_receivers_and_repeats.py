"""Receivers that may be something else, swaps that are meant, and a fault that is repeated."""


class Model:
    def __init__(self, size):
        self.size = size

    def __call__(self, data):
        return data

    def fit(self, data):
        return data


class Copy(Model):
    @classmethod
    def blank(cls):
        made = cls.__new__(cls)
        super(Copy, made).__init__(0)
        return made


class Wrapper(Model):
    def wrap(self, inner):
        for name in ("fit", "score"):
            setattr(self, name, getattr(inner, name))

    def refit(self):
        return self.fit(1, 2)


class Lazy(Model):
    def load(self):
        self.__class__ = Wrapper
        return self.fit()


class Holder:
    def __init__(self):
        self.model = Model(1)


def annotated(model: Model, holder: Holder):
    return model(), model.fit(), holder.model.fit()


def repeated(is_quick):
    if is_quick:
        return Model(1).fit()  # expect: FLW701
    return Model(2).fit()


def link(local_port, remote_port):
    return local_port, remote_port


def peer(local_port, remote_port):
    return link(remote_port, local_port)


class Term(Model):
    def free_vars(self, other):
        if self.__class__ == other.__class__:
            return self.fit()  # expect: FLW701
        return []

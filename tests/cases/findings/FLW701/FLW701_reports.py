"""Each way to reach a callee, and each way not to fit it."""

import contextlib
import functools


def cut(text, /, start, *, strict):
    return text, start, strict


def styled(text, colour=None, **attributes):
    return text, colour, attributes


@functools.lru_cache(maxsize=8)
def lookup(key):
    return key


@contextlib.contextmanager
def locked(name):
    yield name


class Empty:
    pass


class Refused(Exception):
    def __init__(self, reason):
        self.reason = reason


class Interned:
    def __new__(cls, text):
        return super().__new__(cls)


class Outbox:
    def __call__(self, letter):
        return letter

    def flush(self):
        return self.__drain(1)  # expect: FLW701 error

    def __drain(self):
        return None

    def forgot_self():
        return None

    @classmethod
    def of(cls, letters):
        return cls(letters)


class Mailer:
    def __init__(self, host):
        self.host = host
        self.outbox = Outbox()

    def send(self):
        self.outbox.flush(True)  # expect: FLW701
        self.outbox()  # expect: FLW701
        self.outbox.forgot_self()  # expect: FLW701
        self.close(True)  # expect: FLW701

    def close(self):
        return None


class QuietMailer(Mailer):
    def __init__(self):
        Mailer.__init__(self)  # expect: FLW701

    def close(self):
        return super().close(self)  # expect: FLW701


class LoudMailer(Mailer):
    @classmethod
    def local(cls):
        return cls("localhost")  # expect: FLW701

    def __init__(self, host, volume):
        super(LoudMailer, self).__init__()  # expect: FLW701


MAILER = Mailer("localhost")
MAILER.send(1)  # expect: FLW701


def parameters(text):
    cut(text, 0, strict=True)
    cut(text=text, start=0, strict=True)  # expect: FLW701
    cut(text, 0, True)  # expect: FLW701
    cut(text, 0)  # expect: FLW701
    cut(text, 0, start=1, strict=True)  # expect: FLW701
    styled(text, color="red")  # expect: FLW701 warning
    styled(text, colour="red", color="red")
    styled(text, colours=["red"], weight=2)


def others():
    mailer = Mailer("localhost")
    lookup()  # expect: FLW701
    with locked():  # expect: FLW701
        Empty(1)  # expect: FLW701
    Interned()  # expect: FLW701
    mailer.send(1)  # expect: FLW701
    MAILER.outbox.flush(1)  # expect: FLW701
    raise Refused("full", 507)  # expect: FLW701


def local_function(rows):
    def width(row):
        return len(row)

    return [width() for _ in rows], lambda: width(1, 2)  # expect: FLW701 FLW701


def unrelated_probe(value):
    if isinstance(value, str):
        lookup(value, 1)  # expect: FLW701

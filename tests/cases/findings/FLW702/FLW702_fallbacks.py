"""Members that stubs leave out, fallbacks, and exceptions that convert to bytes."""

import base64
import mmap
import re
import tty

from compat import is_bytes

try:
    from itertools import zip_longest
except Exception:
    from itertools import izip_longest as zip_longest


def unlisted():
    return tty.tcgetattr(0), mmap.error, re.compile("a").scanner("a")


def misspelt():
    return tty.tcgetatr(0)  # expect: FLW702


def second_attempt(value):
    try:
        return base64.b64encode(value)
    except TypeError:
        return base64.b64encode(str(value))


def tested(value):
    text = str(value)
    if is_bytes(text):
        return text.decode()
    if isinstance(value, bytes):
        return text.decode()
    return text


class Abort(Exception):
    def __bytes__(self):
        return b"abort"


def converted(action):
    try:
        action()
    except Exception as error:
        return bytes(error)


def abstract():
    raise NotImplemented  # expect: FLW702 note


def decoded_column(table):
    return table["name"].str.decode("utf-8").str.strip()

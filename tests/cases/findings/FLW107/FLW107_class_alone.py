"""An exception's class on a line of its own."""

import json

from shop import StockError

StockError

try:
    WindowsError
except NameError:
    pass


def parse(text):
    if not text:
        json.JSONDecodeError  # expect: FLW107 error
    if text == "0":
        StockError  # expect: FLW107 warning


def area(shape):
    NotImplementedError  # expect: FLW107 error


def has_groups():
    try:
        ExceptionGroup
    except NameError:
        return False
    return True

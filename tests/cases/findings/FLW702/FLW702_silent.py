"""Correct code that looks like a wrong type."""

import base64
import codecs
import logging
import os
import pathlib
import subprocess
import sys
import time
import xml.sax

try:
    from urllib.parse import quote
except ImportError:
    from urllib import quote

PY2 = sys.version_info[0] == 2
log = logging.getLogger(__name__)
current = {}

if sys.version_info < (3,):

    def largest():
        return sys.maxint


def other_versions(number):
    yield time.clock()
    if PY2:
        yield str(number).decode("utf-8")
    if hasattr(sys, "maxunicode"):
        yield sys.maxint
    if sys.version_info >= (3,):
        return
    yield os.getcwdu()


class Verbose(logging.Logger):
    def chatter(self, message):
        self.log(5, message)


def added_members(add_level):
    add_level("NOTICE")
    log.chatter("hello")
    log.notice("hello")


def replaced_global(module, settings):
    module.current = settings
    return current.timeout


def declared_with_a_base(text):
    xml.sax.make_parser().feed(text)


def proxies(path):
    with codecs.open(path, mode="rb") as source:
        yield base64.b64encode(source.read())
    yield os.popen(path).encoding


def annotated(path: pathlib.Path, line: str):
    return path.nosuch, line + b"\n"


def rebound(rows, convert):
    values = []
    values.extend(rows)
    values = convert(values)
    return values.shape


def unknown_operands(word, tokenizer, text):
    yield ("(" + word).set_name("group")
    yield tokenizer.encode(text).ids
    yield word.decode().shape


def modes(path, mode, command):
    with open(path, mode) as out:
        out.write("text")
    return subprocess.check_output(command, text=True).split(",")


def containers(row):
    table, groups, letters = {"a": [row]}, {frozenset(row)}, []
    letters += "abc"
    return [row] in table.values(), {1} in groups, b"abc".count(97), "abc".startswith(("a", "b")), letters


class Shape:
    def corners(self):
        return ()

    def diagonal(self):
        first, second = self.corners()
        return first, second


class Line(Shape):
    def corners(self):
        return 0, 1


class Marker:
    pass


class Failure(Marker, ValueError):
    pass


def fail():
    raise Failure(quote("a b"))

"""Operations that fail for the types of their operands. `chosen()` lets a path go round each one."""

import base64
import csv
import datetime
import gzip
import hashlib
import hmac
import json
import logging
import os
import pickle
import re
import socket
import subprocess
from collections import defaultdict

from choices import chosen

log = logging.getLogger(__name__)
WORD = re.compile(r"\w+")
SEPARATOR = b","


def files(path, name, rows):
    with open(path, mode="ab") as out:
        if chosen():
            out.write("name: " + name + "\n")  # expect: FLW702
        if chosen():
            out.write("%s\n" % name)  # expect: FLW702
        if chosen():
            json.dump(rows, out)  # expect: FLW702
        if chosen():
            csv.writer(out)  # expect: FLW702
    with open(path, "w") as text:
        if chosen():
            text.write(name.encode())  # expect: FLW702
        if chosen():
            text.write(len(rows))  # expect: FLW702
        if chosen():
            pickle.dump(rows, text)  # expect: FLW702
    with gzip.open(path, "w") as packed:
        packed.write(json.dumps(rows))  # expect: FLW702


def lines(path):
    with open(path, "rb") as source:
        first = source.readline().strip()
        if chosen():
            yield first.split(",")  # expect: FLW702
        for line in source:
            yield line.startswith("#")  # expect: FLW702


def digests(key, name):
    salt = hashlib.sha1(key).hexdigest()
    digest = hashlib.md5()
    if chosen():
        digest.update(salt)  # expect: FLW702
    if chosen():
        yield hmac.new(key, msg=f"{name}", digestmod="sha1")  # expect: FLW702
    if chosen():
        yield base64.b64encode(str(name))  # expect: FLW702
    yield "Basic " + base64.b64encode(key)  # expect: FLW702


def strings(command, names, moment):
    output = subprocess.check_output(command)
    if chosen():
        yield "error" in output  # expect: FLW702
    if chosen():
        yield output.replace(b"a", "b")  # expect: FLW702
    if chosen():
        yield WORD.findall(output)  # expect: FLW702
    if chosen():
        yield re.sub(b"a", b"b", str(names))  # expect: FLW702
    if chosen():
        yield SEPARATOR.join(str(name) for name in names)  # expect: FLW702
    if chosen():
        yield ", ".join(["a", 1])  # expect: FLW702
    yield moment.strftime(command.encode("utf-8"))  # expect: FLW702


def sockets(address):
    with socket.create_connection(address) as link:
        if chosen():
            link.sendall("hello")  # expect: FLW702
        return link.recv(10) + "\n"  # expect: FLW702


def members(command):
    if chosen():
        log.deubg("running")  # expect: FLW702
    if chosen():
        yield subprocess.run(command).err  # expect: FLW702
    if chosen():
        yield datetime.now()  # expect: FLW702
    if chosen():
        yield datetime.date.today().hour  # expect: FLW702
    if chosen():
        yield os.environ.has_key("HOME")  # expect: FLW702
    yield {}.iteritems()  # expect: FLW702


class Span:
    def _ends(self):
        return 1, 2

    def width(self):
        low, middle, high = self._ends()  # expect: FLW702
        return low, middle, high


def unpacking(rows, text):
    if chosen():
        for index, name, size in enumerate(rows):  # expect: FLW702
            yield index, name, size
    if chosen():
        key, value = str(text).partition("=")  # expect: FLW702
    if chosen():
        first, second, third, *rest = os.path.split(text)  # expect: FLW702
    if chosen():
        left, right = [1, 2, 3]  # expect: FLW702
    yield key, value, first, second, third, rest, left, right


def keys(row, seat):
    seen, groups, pair = set(), defaultdict(list), [row, seat]
    if chosen():
        seen.add(pair)  # expect: FLW702
    if chosen():
        groups[[row]].append(row)  # expect: FLW702
    if chosen():
        yield pair in seen  # expect: FLW702
    if chosen():
        yield {(row, pair): 1}  # expect: FLW702
    yield {[each] for each in row}  # expect: FLW702


class Refusal:
    pass


class FirmRefusal(Refusal):
    pass


def raising(kind):
    if kind == 1:
        raise FirmRefusal()  # expect: FLW702
    raise (ValueError, "bad kind")  # expect: FLW702


def operators(rows):
    label = "rows: "
    if chosen():
        yield label + len(rows)  # expect: FLW702
    if chosen():
        yield label < 1  # expect: FLW702
    if chosen():
        yield list(rows)[len(rows) / 2]  # expect: FLW702
    if chosen():
        yield map(str, rows)[0]  # expect: FLW702
    if chosen():
        yield label()  # expect: FLW702
    if chosen():
        label[0] = "R"  # expect: FLW702
    for row in len(rows):  # expect: FLW702
        yield row


def caught(action):
    try:
        action()
    except OSError as error:
        return bytes(error)  # expect: FLW702
    return b""


def under_other_tests(rows):
    if os.name == "nt" and isinstance(rows, list):
        yield os.getcdw()  # expect: FLW702


from os import nosuch  # expect: FLW702

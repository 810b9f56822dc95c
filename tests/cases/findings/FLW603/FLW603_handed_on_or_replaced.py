"""Resources that have a new owner, and the levels of some that have none."""

import gzip
import os
import socket
import tempfile


def silence():
    sink = open(os.devnull, "w")
    os.dup2(sink.fileno(), 1)


def connect(client, wrap, wrap_securely):
    link = socket.socket()
    if client.transport == client.PLAIN:
        client.link = wrap(link)
    elif client.transport == client.SECURE:
        client.link = wrap_securely(link)


def open_log(path):
    try:
        log = gzip.open(path)  # expect: FLW603 note
        log.read(1)
    except OSError:
        log = open(path)
    return log


def save(path, mode, text):
    out = open(path, mode)  # expect: FLW603 warning
    out.write(text)


def announce(path):
    out = open(path, "a")  # expect: FLW603 warning
    print("ready", file=out)


def spare_name():
    return tempfile.mkstemp()[1]  # expect: FLW603 error


def update(lock, table, key):
    lock.acquire()  # expect: FLW603 error
    if key not in table:
        return
    table[key] += 1
    lock.release()


def fonts_of(path, count, load):
    source = open(path, "rb")  # expect: FLW603 note
    fonts = []
    for number in range(count):
        fonts.append(load(source, number))
    return fonts


def closed_by_a_search(path, names):
    source = open(path)
    for name in names:
        if name in source.readline():
            source.close()
            break

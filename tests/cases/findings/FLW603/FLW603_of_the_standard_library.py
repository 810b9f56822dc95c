"""Resources that `open` does not make."""

import dbm
import shelve
import smtplib
import wave
from urllib.request import urlopen


def left(path, address, message):
    index = dbm.open(path, "c")  # expect: FLW603 warning
    index["last"] = address
    shelf = shelve.open(path)  # expect: FLW603 note
    sound = wave.open(path)  # expect: FLW603 note
    response = urlopen(address)  # expect: FLW603 note
    client = smtplib.SMTP(address)  # expect: FLW603 note
    client.send_message(message)
    return shelf["last"], sound.getnframes(), response.read()


def closed_or_handed_on(path, address, message):
    with shelve.open(path) as shelf:
        shelf["last"] = address
    client = smtplib.SMTP(address)
    client.send_message(message)
    client.quit()
    index = dbm.open(path, "c")
    index["last"] = address
    return index


def held_by_a_wrapper(path, page):
    sheet = open(path)
    page.lines = map(str.strip, sheet)

"""Containers that iterate over a copy, an item that is replaced, and a list that grows."""

import email


def strip_headers(text):
    message = email.message_from_string(text)
    for name in message:
        del message[name]


def forget(cookie_jar):
    for cookie in cookie_jar:
        cookie_jar.clear(cookie.domain)


def expand(rows: list):
    for index, row in enumerate(rows):
        if row.is_folded:
            del rows[index]
            rows.insert(index, row.unfolded())


def pad(stops: list):
    for stop in stops:
        stops.insert(0, stop)  # expect: FLW604 error


def pad_some(stops: list):
    for stop in stops:
        if stop.is_far:
            stops.insert(0, stop)  # expect: FLW604 warning

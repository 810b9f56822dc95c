"""Lazy readers and writers need their file to be open."""

import csv
import gzip
import itertools
import shelve
import smtplib


def wrapped_twice(path):
    with open(path) as sheet:
        lines = (line.strip() for line in sheet)
        rows = csv.DictReader(lines)
    for row in rows:  # expect: FLW602
        print(row)


def either_wrapper(path, is_short):
    with open(path) as sheet:
        if is_short:
            lines = itertools.islice(sheet, 5)
        else:
            lines = map(str.strip, sheet)
    return next(lines)  # expect: FLW602


def written_late(path, rows):
    sheet = open(path, "w")
    writer = csv.writer(sheet)
    sheet.close()
    writer.writerows(rows)  # expect: FLW602


def returned_at_once(path):
    with gzip.open(path, "rt") as sheet:
        return csv.reader(sheet)  # expect: FLW602


def returned_later(path):
    with open(path) as sheet:
        rows = enumerate(sheet)
    return rows  # expect: FLW602


def shelved(path):
    with shelve.open(path) as shelf:
        shelf["seen"] = True
    return shelf["seen"]  # expect: FLW602


def read_in_time(path):
    with open(path) as sheet:
        reader = csv.reader(sheet)
        rows = list(reader)
    return rows, reader.line_num


def replaced(path, is_kept):
    with open(path) as sheet:
        rows = csv.reader(sheet)
        if is_kept:
            rows = list(rows)
    return list(rows) if is_kept else []


def over_a_copy(path):
    with open(path) as sheet:
        rows = csv.reader(sheet.readlines())
    return list(rows)


def one_file_each(paths):
    for path in paths:
        with open(path) as sheet:
            rows = csv.reader(sheet)
            print(next(rows))


def connected_again(host):
    client = smtplib.SMTP(host)
    client.quit()
    client.connect(host)
    return client

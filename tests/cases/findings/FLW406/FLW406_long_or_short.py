"""Linear steps on what is as long as the input, and the same steps where the source suggests a short sequence."""

import numpy as np

KNOWN = sorted(map(str, range(500)))


def breadth_first(start, links):
    queue, seen = [start], [start]
    while queue:
        node = queue.pop(0)  # expect: FLW406
        for other in links[node]:
            if other not in seen:  # expect: FLW406
                seen.append(other)
                queue.append(other)
    return seen


def drained(jobs):
    while jobs:
        print(jobs.pop(0))  # expect: FLW406


def header(lines):
    while lines:
        if not lines.pop(0):
            break


def unbanned(guests, users):
    banned = [user.name for user in users if user.is_banned]
    return [guest for guest in guests if guest not in banned]  # expect: FLW406


def collected_first(guests, users):
    names = []
    for user in users:
        names.append(user.name)
    return [guest for guest in guests if guest in names]  # expect: FLW406


def few_exceptions(guests, users):
    failed = []
    for user in users:
        if user.has_failed:
            failed.append(user.name)
    return [guest for guest in guests if guest in failed]


def repeated(words: list[str]):
    return [word for word in words if words.count(word) > 1]  # expect: FLW406


def without_blanks(text):
    lines = text.splitlines()
    for line in lines[:]:
        if not line:
            lines.remove(line)  # expect: FLW406
    return lines


def from_a_search(database):
    ids = []
    for person in database.iter_people():
        if person.id not in ids:  # expect: FLW406
            ids.append(person.id)
    return ids


def of_one_family(family):
    dates = []
    for child in family.children:
        if child.born not in dates:
            dates.append(child.born)
    return dates


def of_each_row(rows):
    for row in rows:
        cells = []
        for cell in row:
            if cell not in cells:
                cells.append(cell)
        yield cells


def of_the_program(kwargs, names, name):
    known, parts = sorted(names), name.split(".")
    return [key for key in kwargs if key in known], [n for n in names if n in parts or n in KNOWN]


def seldom(guests, users):
    names = sorted(users)
    for guest in guests:
        if guest.is_new:
            print(guest in names)


def copies(readings):
    kept, spread, newest, table = (), [], [], np.zeros(0)
    for reading in readings:
        kept += (reading,)  # expect: FLW406
        spread = [*spread, reading]  # expect: FLW406
        newest = [reading] + newest  # expect: FLW406
        table = np.append(table, reading)  # expect: FLW406
    return kept, spread, newest, table


def outweighed(readings, device):
    kept = ()
    for reading in readings:
        device.send(device.encode(device.scale(device.check(reading))))
        kept += (reading,)
    return kept


def texts_and_counts(words):
    text, count = "", 0
    for word in words:
        text += word
        count = len(word) + count
    return text, count


def received(connection):
    data = b""
    while chunk := connection.recv(512):
        data = data + chunk  # expect: FLW406
    return data


def messages(connection):
    pending = b""
    while chunk := connection.recv(512):
        pending += chunk
        yield pending[:8]
        pending = pending[8:]


def digits(number):
    found = []
    while number:
        number, digit = divmod(number, 10)
        found.insert(0, digit)
    return found


class Ranking:
    def places(self):
        return [self.names.index(name) for name in self.names]  # expect: FLW406

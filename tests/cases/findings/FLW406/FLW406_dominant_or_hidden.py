"""A linear step counts only where the loop can be long and the rest of a round is quick."""

import struct


def word(stream, log):
    letters = b""
    while letter := stream.read(1):
        log.debug(letter)
        letters += letter  # expect: FLW406
    return letters


def exactly(connection, size):
    data = b""
    while len(data) < size:
        data += connection.recv(512)
    return data


def relayed(connection, peer):
    data = b""
    while chunk := connection.recv(512):
        peer.send(chunk)
        data += chunk
    return data


def encoded(lines):
    data = b""
    for line in lines:
        data += line.encode()  # expect: FLW406
    return data


def packed(numbers):
    data = b""
    for number in numbers:
        data += struct.pack("<I", number)
    return data


def crawl(start, site):
    queue = [start]
    while queue:
        queue.extend(site.parse(queue.pop(0)))


def visited_once(pages, site):
    seen = []
    for page in pages:
        if page not in seen:
            seen.append(page)
            site.show(site.render(page))


def windows(readings):
    recent = []
    for reading in readings:
        recent.append(reading)
        if len(recent) > 3:
            recent.pop(0)
        yield tuple(recent)


def one_job_of_many(labels, form):
    seen = []
    for label in labels:
        if label not in seen:
            seen.append(label)
    form.labels = seen
    form.title = "Labels"
    form.width = 80
    form.height = 24
    form.left = 0
    form.top = 0
    form.border = 1
    form.margin = 2
    form.is_modal = True
    form.is_shown = True
    return form


class Role:
    def needs(self):
        seen = []
        for other in self.get_all_needs():
            if other not in seen:
                seen.append(other)
        return seen

    def ancestors(self):
        line = [self]
        for role in line:
            if role.parent not in line:
                line.append(role.parent)
        return line


def explained(rows: list[str], save):
    try:
        save(rows)
    except KeyError:
        print([row for row in rows if rows.count(row) > 1])


def trimmed(logs, limit):
    while len(logs) > limit:
        logs.pop(0)

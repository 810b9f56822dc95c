"""Generator expressions, and iterators that hold a closure."""

import itertools


def kept(rows, levels, streams):
    for level in levels:
        streams[level] = (row for row in rows if row.level == level)  # expect: FLW605 error
    for level in levels:
        matching = (row for row in rows if row.level == level)  # expect: FLW605
        streams.append(enumerate(matching))
    for level in levels:
        streams.append(map(lambda row: row[level], rows))  # expect: FLW605
    return [(row[level] for row in rows) for level in levels]  # expect: FLW605


def stacked(lines, words, found, page):
    for word in words:
        lines = filter(lambda line: word not in line, lines)  # expect: FLW605
    for word in words:
        found = itertools.chain(found, (word + end for end in "sy"))  # expect: FLW605
    for word in words:
        page.lines = (line for line in page.lines if word in line)  # expect: FLW605
    return lines, found


def finished_in_time(rows, levels, found, table):
    for level in levels:
        found.extend(row for row in rows if row.level == level)
        found.extend(map(lambda row: row[level], rows))
        found.append(sum(row[level] for row in rows))
        found.append(row.text for row in level.rows)
        found[level:] = (row[level] for row in rows)
        cells = (row[level] for row in rows)
        table[level] = list(cells)
    return [cell for level in levels for cell in (row[level] for row in rows)]


def not_stacked(lines, words, pages):
    for word in words:
        lines = (line for line in lines if word not in line)
        lines = list(lines)
    for page in pages:
        lines = page.lines
        lines = (line for line in lines if line != page.title)
        page.show(lines)
    for page in pages:
        page.lines = (line for line in page.lines if line)

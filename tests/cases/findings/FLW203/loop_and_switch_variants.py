"""Other spellings of broken loops, and code that is switched off."""

import sys


def kept_for_later(rows, g):
    if False:
        for _ in range(3):
            break
        if g:
            g(1)
        else:
            g(1)
        return rows
        g()


def one_cause(g):
    return g
    if g:  # expect: FLW201
        g(1)
    else:
        g(1)


def prefixes(g):
    if g:  # expect: FLW205
        g(u"x")
    else:
        g("x")


def collects_on_itself(self, rows):
    for row in rows:  # expect: FLW203
        self.seen.append(row)
        return self.seen


def counts(rows, totals):
    for row in rows:  # expect: FLW203
        totals[row] += 1
        return totals


def concatenates(rows, out):
    for row in rows:  # expect: FLW203
        out = out + [row]
        return out


def exits_on_the_first_miss(rows):
    for row in rows:  # expect: FLW203
        if row.fits():
            return row
        sys.exit("nothing fits")


def chained(step, g):
    while 0 < step < 10:  # expect: FLW204
        g(step)


def in_capitals(N, g):
    while N > 0:  # expect: FLW204
        g(N)


def never_starts(g):
    count = 0
    count += 1
    while count > 5:  # expect: FLW202
        g(count)


def not_a_switch(lines, g):
    traceback_seen = False
    for line in lines:
        g(line)
    if traceback_seen:  # expect: FLW202
        g()

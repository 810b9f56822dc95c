"""Invariant work is a warning only where it can take much of a long loop's time. A copy that is kept is no waste."""

import re
from copy import deepcopy


def over_settings(options, weights):
    return [option / sum(weights) for option in options]  # expect: FLW401 note


def of_settings(rows, spec):
    return [row <= set(spec) for row in rows]  # expect: FLW401 note


def of_a_name(rows, user_name):
    return [row + max(user_name) for row in rows]  # expect: FLW401 note


def over_a_part(family, incomes):
    return [child / sum(incomes) for child in family.children]  # expect: FLW401 note


def among_calls(rows, weights, a, b, c, d):
    for row in rows:
        yield a(b(c(d(row / sum(weights)))))  # expect: FLW401 note


class Mailbox:
    def shares(self, weights):
        return [message / sum(weights) for message in self.messages]  # expect: FLW401 warning

    def saved(self, weights, out):
        for message in self.messages:
            out.write(message / sum(weights))  # expect: FLW401 note

    def fitted(self, weights, fit):
        return [fit(message, sum(weights)) for message in self.messages]  # expect: FLW401 note

    def titles(self, title: str):
        return [re.sub("/", "_", title) + message for message in self.messages]  # expect: FLW401 note


def repeated_sections(rows, defaults, out):
    for _ in rows:
        out["sections"] += deepcopy(defaults)


def extended_sections(rows, defaults):
    sections = []
    for _ in rows:
        fresh = deepcopy(defaults)
        sections.extend(fresh)
    return sections

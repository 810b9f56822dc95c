"""What even the rule for unproven None takes for granted."""

import re

INDENT = re.compile(r"\s*")
HEADER = "version 3"


def indent_of(line):
    return INDENT.match(line).end()


def blank_line(line):
    return INDENT.fullmatch(line).end()  # expect: FLW504


def version():
    return re.match(r"version (\d+)", HEADER).group(1)


class Label:
    def number(self):
        return re.match(r"\d+", self.text).group()


def unknown_pattern(pattern, line):
    return re.match(pattern, line).group()  # expect: FLW504


@with_session
def count(session=None):
    return session.count()


class Report(Base):
    def __init__(self, title=None):
        self.title = title.strip()  # expect: FLW504

    def render(self, context=None):
        return context.title


def last_name(rows):
    last = None
    for row in rows:
        last = row
    return last.name  # expect: FLW504

"""Parameters that are there to suit other code, or that mean something else."""


def send(text, link=None, name="", retries=0, wait=0):
    return text, link, name, retries, wait


def required(text, link):
    return send(text)


def generic(text, name=""):
    return send(text)


def documented(body, wait=0):
    """`wait` is ignored."""
    return send(body)


def commented(line, wait=0):  # pylint: disable=unused-argument
    return send(line)


def first_version(text, retries=0):
    return send(text)


def second_version(text, retries=0):
    return send(text * 2)


class Plain:
    def emit(self, text, wait=0):
        return send(text)


class Patient:
    def emit(self, text, wait=0):
        return send(text, wait=wait)


def twice(head, tail, wait=0):
    send(head)  # expect: FLW703
    send(tail)


def wrap(text, columns=72):
    return text[:columns]


def required_but_dropped(text, columns):
    return wrap(text)  # expect: FLW703

import select
from contextlib import contextmanager


class Checker:
    def give_up(self):
        raise SystemExit(2)

    @contextmanager
    def reporting(self):
        try:
            yield
        except Exception:
            self.give_up()

    @contextmanager
    def shrugging(self):
        try:
            yield
        except Exception:
            print("never mind")

    def strict(self, check):
        with self.reporting():
            result = check()
        return result

    def lax(self, check):
        with self.shrugging():
            result = check()
        return result  # expect: FLW302


class Turnstile:
    def __enter__(self):
        return self

    def __exit__(self, *details):
        return settled(False)


def through(make):
    with Turnstile():
        made = make()
    return made  # expect: FLW303


def sample_error():
    try:
        1 / 0
    except ZeroDivisionError as error:
        kept = error
    return kept  # expect: FLW303


def last_error(attempt):
    try:
        attempt()
    except OSError as error:
        kept = error
    return kept  # expect: FLW302


def status_of(line):
    try:
        version, status = line.split()
    except ValueError:
        version = ""
    if not version.startswith("HTTP/"):
        raise ValueError(line)
    return status


def status_of_any(line):
    try:
        version, status = line.split()
    except ValueError:
        version = "HTTP/1.0"
    if not version.startswith("HTTP/"):
        raise ValueError(line)
    return status  # expect: FLW302


def clear(text, points):
    try:
        line = int(text)
    except ValueError:
        problem = "Not a line: %s" % text
    else:
        cleared = points.at(line)
        problem = points.clear(line)
    if not problem:
        return cleared


def early_data(connection):
    try:
        data = connection.peek()
        source = connection.peer
    except OSError:
        data = b""
    if data:
        return source


def poller(is_fast):
    if hasattr(select, "epoll"):
        made = select.epoll()
    if is_fast:
        return made  # expect: FLW303

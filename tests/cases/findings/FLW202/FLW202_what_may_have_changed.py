"""Tests that look decided, but that some run takes the other way."""

import codes


def changed_before_the_exception(job):
    if job.done:
        return
    try:
        job.run()
    except OSError:
        if job.done:
            print("failed late")


def filled_by_a_closure(walk):
    faults = []
    walk(lambda fault: faults.append(fault))
    failed = False
    if faults:
        failed = True
    if failed:
        print("failed")


def grown_before_any(first, second):
    checks = [first]
    checks.append(second)
    if any(checks):
        if not first:
            print("the second")


def grown_before_in(code, extra):
    known = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
    known.append(extra)
    if code in known:
        if code == 20:
            print("the extra one")


def emptied_comprehension(rows):
    pending = {row.key for row in rows}
    if pending:
        pending.pop()
        if not pending:
            print("the last")


def literal_with_a_name(job):
    status = 0
    failed = True
    if job:
        status = 0
    if status == codes.OK:
        failed = False
    if failed:
        print("failed")


def equal_but_another(value):
    if value is codes.EMPTY:
        return
    if value == codes.EMPTY:
        print("a copy")


def classes_that_hold_none(value):
    if isinstance(value, codes.SCALARS):
        if value is None:
            print("null")


def not_a_number(ratio):
    if ratio < 1:
        return
    if ratio >= 1:
        return
    print("not a number")


class Plugin:
    def prepare(self):
        return 1

    @property
    def is_ready(self):
        return self.state

    def run(self):
        if self.prepare:
            self.prepare()
        if self.is_ready:
            print("ready")


def last_link_of_a_chain(job):
    level = job.level
    job.run(level)
    level = 0
    if 0 < level < 2:
        print("low")


def assigned_past_the_other_operand(checks):
    restart = None
    for check in checks:
        if restart is None or (restart == "server" and check.kind == "system"):
            restart = check.kind
    return restart

"""FLW602 and FLW603 on what `[[tool.pyflow.resources]]` declares."""

import re

import pytest

from support import places

SETTINGS = """
[[tool.pyflow.resources]]
open = "begin"
close = ["commit", "rollback"]

[[tool.pyflow.resources]]
open = "jobs.claim"
close = "give_back"

[[tool.pyflow.resources]]
open = ["lock_row"]
close = "unlock_row"
on-error = true
"""
SOURCE = """
import jobs
from jobs import claim as take, give_back


class Ledger:
    def early_return(self, amount):
        self.db.begin()  # expect: FLW603
        if amount < 0:
            return
        self.db.commit()

    def both_ways(self, amount):
        self.db.begin()
        self.db.execute(amount)
        if amount < 0:
            self.db.rollback()
            return
        self.db.commit()
        self.db.refresh(amount)

    def another_receiver(self):
        self.cache.begin()  # expect: FLW603
        self.db.commit()
        self.cache.execute()

    def raises(self, amount):
        self.db.begin()  # expect: FLW603
        if amount < 0:
            raise ValueError(amount)
        self.db.commit()

    def used_after(self):
        self.db.begin()
        self.db.commit()
        self.db.execute("...")  # expect: FLW602

    def correlated(self, atomic):
        if atomic:
            self.db.begin()
        self.db.execute("...")
        if atomic:
            self.db.commit()

    def in_a_loop(self, rows):
        for row in rows:
            self.db.begin()  # expect: FLW603
            if not row:
                continue
            self.db.commit()

    def managed(self):
        with self.db.begin():
            self.db.execute("...")

    def by_its_result(self):
        transaction = self.db.begin()
        transaction.commit()

    def by_a_helper(self, ok):
        self.db.begin()
        if ok:
            return self.finish()
        self.db.rollback()

    def start(self):
        self.db.begin()

    def finish(self):
        self.db.commit()

    async def awaited(self, ok):
        await self.db.begin()  # expect: FLW603
        if ok:
            await self.db.commit()


def never_closed(db):
    db.begin()  # expect: FLW603
    db.execute("...")


def handed_on(db, finish):
    db.begin()
    finish(db)


def result(urgent):
    job = take()  # expect: FLW603
    if urgent:
        job.give_back()


def results(queue):
    first, second = jobs.claim(), queue.claim()  # expect: FLW603
    job = jobs.claim()
    if job is None:
        return first, second
    give_back(job)
    return job.run()  # expect: FLW602


def pooled(pool, log, early):
    first = pool.begin()
    second = pool.begin()  # expect: FLW603
    pool.commit(first.id)
    log.info("holding %s", second)
    if early:
        return first.execute()  # expect: FLW602
    pool.commit(second)
    return pool.execute("...")


def idioms(self, work):
    db = self.db
    db.begin()
    self.db.commit()
    self.cache.begin()
    if self.cache.in_transaction():
        self.cache.commit()
    self.index.begin()
    self.finish_transaction()


def paused(table, work):
    table.unlock_row()
    try:
        work()
    finally:
        table.lock_row()


def returned():
    job = jobs.claim()
    return job


def unguarded(table, work):
    table.lock_row()  # expect: FLW603
    work()
    table.unlock_row()


def too_narrow(table, work):
    table.lock_row()  # expect: FLW603
    try:
        work()
    except KeyError:
        table.unlock_row()
        raise
    table.unlock_row()


def guarded(table, work, log):
    log()
    table.lock_row()
    try:
        work()
    finally:
        log()
        table.unlock_row()
    log()


def handled(table, work, log):
    try:
        table.lock_row()
        work()
        table.unlock_row()
    except Exception:
        log()
        table.unlock_row()
        raise


def nothing_between(table):
    table.lock_row()
    table.busy = True
    table.unlock_row()
"""


def test_it_follows_receivers_and_results(pyflow, write):
    write("a.py", SOURCE)
    assert pyflow("check").returncode == 0
    write("pyproject.toml", SETTINGS)
    printed = pyflow("check").stdout
    marks = enumerate((re.search(r"expect: (\w+)", line) for line in SOURCE.splitlines()), 1)
    assert [re.sub(r":\d+:", ":", place[5:]) for place in places(printed)] == [f"{n}: {m[1]}" for n, m in marks if m]
    assert "The resource `self.db` is still open when line 10 returns" in printed
    assert f"`table` is still open if line {SOURCE.splitlines().index('    work()') + 1} raises" in printed


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("[tool.pyflow.resources]\nopen = 'a'", "[[tool.pyflow.resources]]"),
        ("[[tool.pyflow.resources]]\nopen = 'a'", "needs both"),
        ("[[tool.pyflow.resources]]\nopen = 'a()'\nclose = 'b'", "not a dotted name"),
        ("[[tool.pyflow.resources]]\nopen = 'a'\nclose = []", "not empty"),
        ("[[tool.pyflow.resources]]\nopen = 'a'\nclose = 'b'\non_error = true", "Did you mean `on-error`"),
    ],
)
def test_a_wrong_table_names_its_fault(pyflow, write, table, cause):
    write("pyproject.toml", table)
    done = pyflow("check")
    assert (done.returncode, cause in done.stderr) == (2, True)

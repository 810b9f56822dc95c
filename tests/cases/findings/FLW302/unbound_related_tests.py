"""Tests that are spelt differently, or that only seem to be disturbed, still rule paths out."""

import asyncio
import contextlib
import enum
from typing import Annotated

OFF = 0
ON = 1
RETRIES = 2


class Side(str, enum.Enum):
    LEFT = "left"
    RIGHT = "right"


def another_key_is_written(options, clock):
    if options["timed"]:
        start = clock()
    options["runs"] = 1
    if options["timed"]:
        return clock() - start


def the_same_key_is_written(options, clock):
    if "timed" in options:
        start = clock()
    options["timed"] = 1
    if "timed" in options:
        return clock() - start  # expect: FLW302


def batches(rows, open_batch):
    for index, row in enumerate(rows):
        if index % 100 == 0:
            batch = open_batch()
        batch.add(row)


def batches_that_start_late(rows, open_batch):
    for index, row in enumerate(rows, 1):
        if index % 100 == 0:
            batch = open_batch()
        batch.add(row)  # expect: FLW302


def gaps(times, start):
    for index, time in enumerate(times, start):
        if index > start:
            yield time - last
        last = time


def local_sentinel(source):
    missing = object()
    value = missing
    if source.is_ready():
        value = source.read_value
        unit = source.unit
    if value is not missing:
        return value, unit


def named_zero(device):
    state = OFF
    if device.responds():
        state = ON
        handle = device.open()
    if state:
        return handle


def enum_by_value(side: Side):
    if side == "left":
        offset = -1
    elif side == "right":
        offset = 1
    return offset


def annotated(is_on: Annotated[bool, "switch"]):
    if is_on is True:
        level = 1
    elif is_on is False:
        level = 0
    return level


def counted_by_a_constant(source):
    for _ in range(RETRIES + 1):
        reply = source.ask()
    return reply


def asks_its_frame(source):
    if source.is_ready():
        reply = source.ask()
    if "reply" in locals():
        return reply


def guard_is_no_dispatch(size):
    if size < 0:
        raise ValueError(size)
    if size > 10:
        label = "large"
    return label  # expect: FLW302


def stack(paths):
    with contextlib.ExitStack() as files:
        opened = [files.enter_context(open(path)) for path in paths]
    return opened


async def group(job):
    async with asyncio.TaskGroup() as tasks:
        task = tasks.create_task(job())
    return task.result()


def handler_gives_up_under_a_test(source, is_strict, abort, crash):
    try:
        reply = source.ask()
    except OSError:
        if is_strict:
            crash()
        else:
            abort()
    return reply


def lookup(name):
    return globals()[name]


if lookup("ON"):
    LEVEL = 1
print(LEVEL)  # expect: FLW302


def one_cause_gives_one_report(limits):
    if len(limits) == 2:
        low, high = limits
    print(low)  # expect: FLW302
    print(high)


def any_error_means_no_range(text):
    if ":" in text:
        stop = len(text)
    try:
        return range(stop)
    except Exception:
        return None


def cleanup_after_a_lookup(stack, work):
    try:
        entry = stack[-1]
        work(entry)
    finally:
        entry.close()


def cleanup_after_a_call(path, work):
    try:
        file = open(path)
        work(file)
    finally:
        file.close()  # expect: FLW302


def named_for_raising(result):
    if result.is_failure:
        result.raise_error()
    else:
        value = result.value
    return value


def problem_or_value(source):
    problem = None
    if source.is_missing():
        problem = source.complain()
    else:
        value = source.value
    if problem:
        return problem
    return value


def remembers_the_last_key(rows, load):
    last = None
    for row in rows:
        if row.key != last:
            table = load(row.key)
            last = row.key
        table.add(row)


def last_pass(items, n):
    for i in range(n):
        if i < n - 1:
            following = items[i + 1]
        if i == n - 1 or following:
            yield i


def text_first(value, parse, ParseError):
    try:
        text = str(value)
        number = parse(text)
    except ParseError:
        number = 0
    return text, number

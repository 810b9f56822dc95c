"""With no types to go by, operators and attributes are pure, and a call changes only what it is given."""

import time


def textbook(a, b):
    x = a + b
    y = a * b
    while y > a + b:  # expect: FLW402 note
        a = a + 1
        x = a + b
    return x


def spread(marks, log):
    low = min(marks)
    log(low)
    return max(marks) - min(marks)  # expect: FLW402


def area(box):
    size = box.width * box.height
    print(size)
    return box.width * box.height  # expect: FLW402


def only_the_latest_serves(marks, mark):
    print(sum(marks))
    marks.append(mark)
    print(sum(marks))
    print(sum(marks))  # expect: FLW402


def changed_under_another_name(marks):
    same = marks
    print(sum(marks))
    same.pop()
    print(sum(marks))


def handed_to_a_call(marks, adjust):
    print(sum(marks))
    adjust(marks)
    print(sum(marks))


def attribute_assigned(box):
    print(box.width * box.height)
    box.width = 3
    print(box.width * box.height)


def method_called(box):
    print(box.width * box.height)
    box.grow()
    print(box.width * box.height)


def changed_further_down_a_loop(marks, extras):
    print(sum(marks))
    for extra in extras:
        print(sum(marks))
        marks.append(extra)


def changed_by_a_generator(pool):
    jobs = pool.iter_jobs()
    print(sum(pool.sizes))
    for job in jobs:
        print(job)
    print(sum(pool.sizes))


def checked_again_under_a_lock(pool):
    if sum(pool.sizes) > 9:
        with pool.lock:
            return sum(pool.sizes) > 9
    return False


def after_a_wait(pool):
    print(sum(pool.sizes))
    time.sleep(1)
    print(sum(pool.sizes))


async def after_others_have_run(pool, turn):
    print(sum(pool.sizes))
    await turn
    print(sum(pool.sizes))


def measured_again(sizes, refresh):
    before = sum(sizes)
    refresh()
    return sum(sizes) != before


def used_up(rows):
    sizes = map(len, rows)
    return sum(sizes), sum(sizes)


def computed_later(marks, rows):
    print(sum(marks))
    return (row / sum(marks) for row in rows)


def unknown_call(a, b, pick):
    return pick(a) + b, pick(a) + b


def one_list_each(left, right):
    first = left + right
    second = left + right
    second.append(0)
    return first, second


def cheap_parts(t, x, y, cells):
    return t * x * y + 1, t * x - y, cells[x + y], cells[x + y] * 2


def too_cheap(a, rows):
    return 2 * a, 2 * a, rows[0], rows[0], isinstance(a, int | float), isinstance(rows, int | float)


def in_a_message(marks):
    if sum(marks) > 9:
        raise ValueError(sum(marks))

"""Under a branch or in a short loop, an invariant is reported only if its types prove that it can be hoisted."""
import time


def typed(words: list[str], banned: tuple[str, ...]):
    for word in words:
        if word and word in set(banned):  # expect: FLW401
            print(word)


def untyped(words, banned):
    for word in words:
        if word and word in set(banned):
            print(word)


def can_raise(numbers: tuple[int, ...], limits: tuple[int, ...]):
    for number in numbers:
        if 0 < number < max(limits):
            print(number)


def after_guards(numbers, limits):
    for number in numbers:
        if number is None:
            continue
        if number < 0:
            raise ValueError(number)
        try:
            print(number / sum(limits))  # expect: FLW401
        except ZeroDivisionError:
            print(max(limits))


def short(limits):
    for sign in (1, -1):
        print(sign * sum(limits))


def short_inside_long(rows, limits):
    for row in rows:
        for sign in (1, -1):
            print(row, sign * sum(limits))  # expect: FLW401


def polling(flags):
    while True:
        if any(flags):
            break
        time.sleep(1)

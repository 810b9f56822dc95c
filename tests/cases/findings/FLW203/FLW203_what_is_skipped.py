"""A loop that never repeats is graded by what it was meant to do."""


def total(prices):
    result = 0
    for price in prices:  # expect: FLW203 error
        result += price
        return result


def has_admin(members):
    for member in members:  # expect: FLW203 error
        if member.is_admin:
            return True
        return False


def connect(link):
    for _ in range(3):  # expect: FLW203 warning
        return link.open()


def take(queue):
    while queue.size:  # expect: FLW203 note
        return queue.pop()

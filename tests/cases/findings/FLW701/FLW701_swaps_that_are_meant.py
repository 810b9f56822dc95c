"""The same two names in the other order, where the author shows that it is on purpose."""


def frame(width, height, columns=1, rows=1):
    if width < 0:
        return None
    return width * columns, height * rows


def merge(a, b, list1=(), list2=(), lhs=0, rhs=0):
    return a, b, list1, list2, lhs, rhs


def interchangeable(a, b, list1, list2, lhs, rhs):
    merge(b, a)
    merge(0, 0, list2, list1)
    merge(0, 0, (), (), rhs, lhs)


def both_ways(width, height):
    return frame(width, height), frame(height, width)


def on_its_side(width, height, columns, rows):
    return frame(height, width, rows, columns)


def upright(width, height):
    if width > height:
        return frame(height, width)
    return None


def flipped(width, height):
    return frame(height, width)


def commented(width, height):
    return frame(height, width)  # The sensor is rotated.


def settle(payer, payee, amount):
    return settle(payee, payer, -amount) if amount < 0 else amount


class Canvas:
    def resize(self, width, height):
        return width, height

    def fit(self, width, height):
        return self.resize(height, width)


class Scroll(Canvas):
    def resize(self, height, width):
        return width, height

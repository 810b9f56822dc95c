"""A class attribute may look like a constant. A test of a copy of it still guards the copy."""


class Counter:
    serial = None
    spare = None


def number_all(rows):
    for row in rows:
        serial = Counter.serial if row.is_main else Counter.spare
        is_numbered = serial is not None
        if is_numbered:
            row.number = serial + 1

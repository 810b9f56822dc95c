"""A helper may be what reads a closed file, and its `with` closes one."""


def _header(sheet):
    return sheet.readline()


def _header_if_open(sheet):
    try:
        return sheet.readline()
    except ValueError:
        return ""


def _all_of(sheet):
    with sheet:
        return sheet.read()


def too_late(path):
    sheet = open(path)
    sheet.close()
    return _header(sheet)  # expect: FLW602


def too_late_but_handled(path):
    sheet = open(path)
    sheet.close()
    return _header_if_open(sheet)


def twice(path):
    sheet = open(path)
    text = _all_of(sheet)
    return text + sheet.read()  # expect: FLW602

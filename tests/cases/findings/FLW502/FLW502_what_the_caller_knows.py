"""Paths that look possible, but that the other arguments, a decorator, an import or a plain habit rule out."""

from registry import conf, with_session


def overlap(model, cell):
    if cell is None:
        cell = model.cell
    return cell.overlap()


def other_argument_decides(cell):
    return overlap(None, cell)


def other_argument_is_none_too(cell, model):
    if cell is None:
        model = model if model.is_ready else None
        return overlap(model, cell)  # expect: FLW502
    return cell


@with_session
def first_row(table, session=None):
    return session.query(table).first()


def decorator_supplies_it(table):
    return first_row(table)


def import_fills_it_in(packet):
    if conf.router is None:
        import routing
    return conf.router.route(packet)


def none_is_no_key(request, passwords):
    try:
        name = request.user()
    except LookupError:
        name = None
    if name in passwords:
        return name.upper()
    return ""


def none_matches_no_pattern(parts, part):
    last = parts[-1] if parts else None
    match part, last:
        case {"text": text}, {"kind": "text"}:
            last["text"] = text


def test_was_of_the_other_value(limit, tolerance):
    if tolerance == "auto":
        tolerance = limit
    if tolerance is None:
        return limit**0.5
    return tolerance


def replaced_in_each_round(entries, folder):
    for entry in entries:
        if folder is None:
            folder = entry.path.strip()
        print(folder.upper())


def both_unbound_at_first(lines):
    for line in lines:
        if line == "start":
            rows = []
            width = None
        elif width is None:
            rows.append(line)


def collect(cls, found=None):
    is_outermost = found is None
    if is_outermost:
        found = set()
    if not is_outermost and cls.is_final:
        return None
    found.update(cls.names)
    for base in cls.bases:
        if collect(base, found) is None:
            break
    return found


def outermost_call_has_a_result(cls):
    return collect(cls).pop()


length = lambda packet: packet.size - (4 if packet.size is None or packet.size > 4 else 0)  # expect: FLW502


def use_is_under_another_test(tree, stack):
    if tree is None:
        print("empty")
    if stack:
        return tree.root  # expect: FLW502 warning
    return tree

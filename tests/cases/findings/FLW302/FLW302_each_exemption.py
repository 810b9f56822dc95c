"""Each read that is excused, beside the nearest one that is not."""


def later_step(store):
    try:
        key = store.next_key()
        store.load(key)
    except OSError:
        print(key)


def any_step(store):
    try:
        key = store.next_key()
        store.load(key)
    except Exception:
        print(key)  # expect: FLW302


def earlier_step(store):
    try:
        store.connect()
        key = store.next_key()
        store.load(key)
    except OSError:
        print(key)  # expect: FLW302


def loop_target_under_a_broad_handler(store):
    try:
        store.connect()
        for key in store.keys:
            store.load(key)
    except Exception:
        print(key)


def two_kinds_of_line(lines, start, item):
    for line in lines:
        if line.startswith(start):
            section = []
        if line.startswith(item):
            section.append(line)


def any_other_line(lines):
    for line in lines:
        if line[0] == "[":
            section = []
        else:
            section.append(line)


def after_a_heading(lines):
    for line in lines:
        if line[0] == "[":
            section = []
            continue
        section.append(line)


def on_every_line(lines):
    for line in lines:
        if line[0] == "[":
            section = []
        section.append(line)  # expect: FLW302


def not_about_the_line(lines, style):
    for line in lines:
        if style == "grouped":
            section = []
        else:
            section.append(line)  # expect: FLW302


def within_one_kind_of_line(lines):
    for line in lines:
        if line[0] == "[":
            if line.is_new:
                section = []
            section.append(line)  # expect: FLW302


def bound_before_the_try(store, is_named):
    if is_named:
        key = store.next_key()
    try:
        store.load()
    except OSError:
        print(key)  # expect: FLW302


def other_error_around_a_loop(store, keys):
    try:
        for key in keys:
            store.load(key)
    except OSError:
        print(key)

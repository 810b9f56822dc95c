def never_bound(load):
    try:
        load()
    except OSError:
        print(data)  # expect: FLW301
    else:
        data = load()
        print(data)


def never_read(load, data):
    try:
        load()
    except OSError:
        print(data)
    else:
        data = load()  # expect: FLW101

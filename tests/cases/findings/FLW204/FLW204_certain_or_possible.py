"""A loop that cannot end is an error, one idle way round a warning, and waiting for a thread nothing."""

import threading


def count(total: int):
    done = 0
    while done < total:  # expect: FLW204 error
        print(done)


def skip_header(stream):
    line = stream.readline()
    while not line.startswith("DATA"):  # expect: FLW204 error
        line = stream.readline()


def show(items):
    index = 0
    while index < len(items):  # expect: FLW204 warning
        if items[index] is None:
            continue
        print(items[index])
        index += 1


def first_task(source):
    tasks = []

    def fetch():
        tasks.append(source.get())

    threading.Thread(target=fetch).start()
    while True:
        if tasks:
            return tasks.pop()

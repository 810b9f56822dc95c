"""A stored closure sees the last value, and a deferred one may."""


def readers(columns):
    return [lambda row: row[column] for column in columns]  # expect: FLW605 error


def start(pool, jobs):
    for job in jobs:
        pool.submit(lambda: job.run())  # expect: FLW605 warning

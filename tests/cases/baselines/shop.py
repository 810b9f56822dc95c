import sys

if sys.argv[1:]:
    mode = sys.argv[1]
print(mode)


class Order:
    def total(self):
        rate = 0.2
        rate = self.rate
        return rate

    def label(self):
        text = "café ☕"
        text = 'it\'s "new"'
        text = self.name
        return text


def outer(rows):
    def inner(ready):
        if ready:
            token = rows.sign()
        with token as held:
            return held

    return inner


def twice(width):
    size = 12
    size = 12
    size = width
    return size


def count(lines):
    for number in lines:
        pass
    return number


def stop(job):
    return job
    job.close()

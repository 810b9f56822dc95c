"""What the tests of a loop make of an empty read."""

from protocol import END


def skip_blank_lines(stream):
    line = ""
    while not line:  # expect: FLW204 error
        line = stream.readline().strip()
    return line


def through_a_copy(stream):
    while True:  # expect: FLW204 error
        line = stream.readline()
        word = line.strip()
        if word == "END":
            break


def to_a_substring(stream):
    line = stream.readline()
    while "END" not in line:  # expect: FLW204 error
        line = stream.readline()


def to_a_digit(stream):
    char = stream.read(1)
    while not char.isdigit():  # expect: FLW204 error
        char = stream.read(1)


def over_spaces(stream):
    char = stream.read(1)
    while char in " \t":  # expect: FLW204 error
        char = stream.read(1)


def stops_by_length(stream):
    while True:
        line = stream.readline()
        if len(line) == 0 or line == "END":
            break


def stops_at_a_named_end(stream):
    line = stream.readline()
    while line != END:
        line = stream.readline()


def stopped_from_outside(stream, job):
    while not job.is_stopped:
        line = stream.readline()
        if line == "END":
            break

def finish(record):
    record.close()


def later_rounds_have_a_value(lines):
    record = None
    for line in lines:
        if line.is_start:
            record = line.open()
        else:
            finish(record)


def written_to_fail(raises, number):
    raises(TypeError, lambda: number > None)

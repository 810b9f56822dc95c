"""Beside a call, an attribute is not what a `try` guards, and `StopIteration` comes from `next`."""
import sys


def redirected(run, sink):
    try:
        saved = sys.stderr
        sys.stderr = sink
        run()
    finally:
        sys.stderr = saved  # expect: FLW303


def optional_attribute(record):
    try:
        label = record.label
        print(label)
    except AttributeError:
        pass
    return label  # expect: FLW302


def children_of(node):
    try:
        children = node.children()
        first = next(children)
    except StopIteration:
        print("none")
    print(first)  # expect: FLW302
    return children  # expect: FLW303


def cleaned_up(cursor, helpers):
    try:
        rows = cursor.fetch()
    except OSError:
        with helpers.reraising():
            cursor.close()
    return rows  # expect: FLW303

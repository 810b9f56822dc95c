"""Each guess at an unlikely path, beside the nearest code that the guess does not cover."""

import sys
from typing import Literal

import pytest


def rate(kind):
    if kind == "free":
        return 0
    if kind == "full":
        price = 10
    return price


def rate_with_a_later_return(kind):
    if kind == "full":
        price = 10
    print(price)  # expect: FLW302
    if kind == "free":
        return 0
    return 1


def negated_dispatch(shape):
    if shape.is_round:
        area = 1
    elif not shape.is_open:
        area = 2
    return area


def dispatch_with_or(kind):
    if kind == "a":
        size = 1
    elif kind == "b" or kind == "c":
        size = 2
    return size


def dispatch_on_a_range(size):
    if size < 0:
        label = "low"
    elif 10 < size < 20:
        label = "high"
    return label


def dispatch_by_attributes(node):
    if node.is_sum:
        sign = "+"
    if node.is_product:
        sign = "*"
    return sign


class Printer:
    def two_unrelated_flags(self):
        if self.is_draft:
            mode = "draft"
        if self.is_duplex:
            mode = "duplex"
        return mode  # expect: FLW302


def dispatch_by_patterns(command):
    match command:
        case ["go", _]:
            steps = 1
        case ["run", _]:
            steps = 2
    return steps


def dispatch_by_guards(size):
    match size:
        case _ if size.is_small:
            fee = 1
        case _ if size.is_large:
            fee = 2
    return fee


def forgotten_literal(side: Literal["left", "right", "both"]):
    match side:
        case "left":
            margin = 1
        case "right":
            margin = 2
    return margin  # expect: FLW302


def by_version():
    if sys.version_info >= (3, 12):
        limit = 10
    return limit


def ends_in_a_last_resort(kind, console):
    if kind.is_known:
        size = 1
    else:
        console.complain(kind)
    return size


def goes_on_after_a_call(kind, console):
    if kind.is_known:
        size = 1
    else:
        console.complain(kind)
        console.count = 1
    return size  # expect: FLW302


def assert_known(kind):
    print(kind)


def ends_in_an_assertion(kind):
    if kind.is_known:
        size = 1
    else:
        assert_known(kind)
    return size


def assertion_elsewhere(kind):
    assert_known(kind)
    if kind.is_known:
        size = 1
    return size  # expect: FLW302


def search_that_breaks(rows):
    for row in rows:
        if row.is_total:
            break
    return row


def retry_with_an_unrelated_exit(service, options):
    for _attempt in range(3):
        try:
            reply = service.ask()
            break
        except OSError:
            if options.is_strict:
                raise
    return reply  # expect: FLW302


def bound_before_the_expected_error(shop):
    with pytest.raises(ValueError):
        order = shop.order()
        order.pay(-1)
    return order


def bound_by_the_expected_error(shop):
    with pytest.raises(ValueError):
        order = shop.order(-1)
    return order  # expect: FLW302


def stale_after_deletion(console, job):
    size = job.size
    if job.is_known:
        print(size)
    else:
        console.complain(job)
    if not job.is_known:
        del size
    return size  # expect: FLW302


def chain_that_binds_nothing_itself(kind, console):
    if kind == "a":
        console.count = 1
    elif kind == "b":
        console.count = 2
    else:
        size = 1
    return size  # expect: FLW302


def call_early_in_a_with(kind, console):
    if kind.is_known:
        size = 1
    else:
        with console:
            console.complain(kind)
            console.count = 1
    return size  # expect: FLW302


def version_test_elsewhere(job):
    if sys.version_info >= (3, 12):
        print("new")
    if job.is_known:
        size = 1
    return size  # expect: FLW302

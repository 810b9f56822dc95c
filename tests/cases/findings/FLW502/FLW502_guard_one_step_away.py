"""A guard counts when it is given a test, or calls another guard."""


def _require(is_met, message):
    if not is_met:
        raise ValueError(message)


def _insist(value):
    if value is None:
        raise LookupError("nothing was given")


def _validate(address):
    _insist(address)


def _try_to_validate(address):
    try:
        _insist(address)
    except LookupError:
        print("going on")


def given_a_test(address):
    if address is None:
        print("no address")
    _require(address is not None, "give an address")
    return address.city


def given_another_test(address, weight):
    if address is None:
        print("no address")
    _require(weight is not None, "give a weight")
    return address.city  # expect: FLW502 error


def through_two_helpers(address):
    if address is None:
        print("no address")
    _validate(address)
    return address.city


def past_a_handler(address):
    if address is None:
        print("no address")
    _try_to_validate(address)
    return address.city  # expect: FLW502 error

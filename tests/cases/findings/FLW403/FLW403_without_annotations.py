"""With no types to go by, operators and attributes are pure, and a call changes only what it is given."""


def textbook(a, b):
    if a > b:  # expect: FLW403 note
        x = b - a
        y = a - b
    else:
        y = b - a
        x = a - b
    return x, y


def after_an_early_return(prices, member):
    if member:  # expect: FLW403
        return sum(prices) - 10
    return sum(prices)


def rebound_in_one_branch(a, b):
    if a > b:
        a = 0
        return b - a
    else:
        return (b - a) * 2


def changed_in_one_branch(prices, tip):
    if tip:
        prices.append(tip)
        return sum(prices), "with tip"
    else:
        return sum(prices), "plain"


def changed_by_the_test(prices, discount):
    if discount(prices):
        return sum(prices), "reduced"
    else:
        return sum(prices), "plain"


def not_on_every_path(a, b):
    if a > b:
        return b - a
    elif a:
        return (b - a) * 2
    return 0

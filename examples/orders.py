"""A dead store, a loop invariant and a bug, for `pyflow check` to find."""


def shares(orders, totals):
    count = len(orders)
    count = len(totals)
    result = {}
    for order in orders:
        result[order.id] = order.price / sum(totals)
    return count, result


def average_price(orders):
    prices = (order.price for order in orders)
    total = sum(prices)
    return total / len(list(prices))

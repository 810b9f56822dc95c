"""Three slips for `pyflow check` to find."""


def average_price(orders):
    prices = (order.price for order in orders)
    total = sum(prices)
    return total / len(list(prices))


def recipient(order):
    customer = None
    if order.is_registered:
        customer = order.account
    return customer.email


def shares(totals):
    return [total / sum(totals) for total in totals]

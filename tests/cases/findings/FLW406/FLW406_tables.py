"""A constant table is too short for a search in it to matter."""

SIZES = ["small", "medium", "large"]


def ranks(orders):
    sizes = sorted(order.size for order in orders)
    for order in orders:
        yield SIZES.index(order.size)
        yield sizes.index(order.size)  # expect: FLW406 warning

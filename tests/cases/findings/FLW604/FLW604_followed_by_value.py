"""The container is the same object under another name, or an equal one that is not the same."""

import copy


def through_a_copy(orders: list):
    pending = orders
    for order in orders:
        if order.cancelled:
            pending.remove(order)  # expect: FLW604 error


def through_an_attribute(shop):
    stock = shop.stock
    for sku, count in stock.items():
        if not count:
            del shop.stock[sku]  # expect: FLW604


def equal_copies(orders):
    seen, kept = list(orders), list(orders)
    spare = seen
    for order in spare:
        kept.remove(order)


def equal_slices(orders):
    seen = orders[:]
    kept = orders[:]
    for order in seen:
        kept.remove(order)


def swapped_out(shop):
    old = shop.orders
    shop.orders = list(old)
    for order in old:
        shop.orders.remove(order)


def maybe_swapped_out(shop):
    old = shop.orders
    shop.reload()
    for order in old:
        shop.orders.remove(order)


def copied_when_it_is_changed(orders, prunes):
    source = list(orders) if prunes else orders
    for order in source:
        if prunes:
            orders.remove(order)


def grown_in_bulk(seen: set, links):
    for page in seen:
        seen.update(links[page])  # expect: FLW604 error


def shrunk_by_an_operator(values: set):
    for value in values:
        if value < 0:
            values -= {value}  # expect: FLW604 error


def rebound_by_an_operator(values: frozenset):
    for value in values:
        values -= {value}
    return values


def values_replaced(stock: dict):
    for sku in stock:
        stock.update({sku: 0})


def in_a_view_of_a_copy(template):
    shop = copy.deepcopy(template)
    for sku in shop.stock.keys():
        del shop.stock[sku]  # expect: FLW604


def renamed(stock):
    for sku, count in stock.items():
        stock[f"old-{sku}"] = count
        del stock[sku]  # expect: FLW604

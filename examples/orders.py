"""Three slips for `pyflow check` to find."""


def shipping_band(weight):
    if weight < 1:
        band = "letter"
    if weight < 20:
        band = "parcel"
    else:
        band = "freight"
    return band


def shares(totals):
    return [total / sum(totals) for total in totals]


def discount(price: int) -> int:
    rate = 10
    rate = 15 if price > 100 else 5
    return price * rate // 100

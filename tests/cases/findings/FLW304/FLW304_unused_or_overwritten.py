"""An unused target shows the slip, but an overwritten parameter may still be right."""


def greet(customers, suppliers, send):
    for customer in customers:
        send(customer)
    for supplier in suppliers:
        send(customer)  # expect: FLW304 error


def simulate(seeds, run):
    for seed in seeds:
        run(seeds)  # expect: FLW304 error


def devices(kind, table):
    for kind in table:
        print(kind)
    return table[kind]  # expect: FLW304 warning

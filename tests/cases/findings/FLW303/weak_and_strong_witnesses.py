"""Each weak kind of witness is FLW303, and stands next to the strong kind that is most like it."""

import contextlib
import os


def two_tests_of_the_data(order):
    if order.is_paid:
        receipt = order.receipt()
    if order.is_shipped:
        print(receipt)  # expect: FLW303


def a_flag_decides_the_read(order, verbose):
    if order.is_paid:
        receipt = order.receipt()
    if verbose:
        print(receipt)  # expect: FLW302


def an_option_decides_the_store(order, with_receipt):
    if with_receipt:
        receipt = order.receipt()
    if order.is_shipped:
        print(receipt)  # expect: FLW302


def one_arm_forgets(order):
    if order.is_paid:
        receipt = order.receipt()
    else:
        order.is_overdue = True
    if order.is_shipped:
        print(receipt)  # expect: FLW302


def the_read_expects_a_missing_value(order):
    if order.is_paid:
        receipt = order.receipt()
    if order.is_shipped and receipt:  # expect: FLW302 error
        order.close()


def two_tests_of_one_type(order):
    source = order.source
    if isinstance(source, str):
        base = source.strip()
    if isinstance(source, list):
        print(base)  # expect: FLW302


def a_precaution(shop):
    for number in shop.numbers:
        order = shop.load(number)
        if order:
            total = order.total
        print(total)  # expect: FLW303


def a_heading(stream):
    for line in stream:
        if line[:4] != "    ":
            heading = line[:4]
        print(heading, line)  # expect: FLW303


def kept_for_later_items(shop):
    for entry in shop.entries:
        if entry.opens:
            group = shop.new_group(entry)
        else:
            group.append(entry)  # expect: FLW303


def never_started(shop):
    for entry in shop.entries:
        if entry.opens:
            opened += 1  # expect: FLW302
            print(opened)


def last_of_its_own(figure):
    for axes in figure.axes:
        axes.clear()
    return axes  # expect: FLW303


def last_of_an_argument_much_later(panels, figure):
    for panel in panels:
        panel.clear()
    figure.draw()
    figure.label(panel)  # expect: FLW303


def a_count(figure):
    for count, axes in enumerate(figure.axes):
        axes.clear()
    return count + 1  # expect: FLW302


def short_of_a_length(table):
    for index in range(len(table.offsets) - 1):
        end = table.offsets[index + 1]
    return end  # expect: FLW302


def left_for_another_loop(shop):
    for order in shop.orders:
        order.check()
    for refund in shop.refunds:
        refund.check(order)  # expect: FLW302


def saves_state(work):
    try:
        before = os.getcwd()
        work()
    finally:
        os.chdir(before)  # expect: FLW303


def releases(connect):
    try:
        link = connect()
        link.send()
    finally:
        link.close()  # expect: FLW302


def joins_a_path(root):
    try:
        path = os.path.join(root, "version")
        os.stat(path)
    except OSError:
        pass
    return path  # expect: FLW303


def bound_before_most_calls(server):
    try:
        server.begin()
        route = server.route()
        route.run()
        server.end()
    except server.Reset:
        route.reset()  # expect: FLW303


def older_coroutine(client):
    try:
        body = yield client.json()
    except ValueError:
        yield client.raise_decoding_error()
    return body  # expect: FLW303


class Section:
    def __enter__(self):
        return self

    def __exit__(self, kind, error, traceback):
        return kind is None


def true_only_without_an_exception(page):
    with Section():
        body = page.body()
    return body


@contextlib.contextmanager
def collected():
    errors = []
    try:
        yield
    except ValueError as error:
        errors.append(error)
    if errors:
        raise errors[0]


def raised_at_the_end(page):
    with collected():
        body = page.body()
    return body  # expect: FLW303


if os.getenv("DISPLAY"):
    CURSOR = "hand"


def cursor():
    return CURSOR  # expect: FLW303


def over_a_retrier(client):
    for attempt in client.retrying():
        try:
            reply = client.send()
        except OSError as error:
            attempt.error = error
    return reply  # expect: FLW303


try:
    import plotting
except ImportError:
    pass


def demonstrate():
    plotting.show()  # expect: FLW303


if __name__ == "__main__":
    demonstrate()

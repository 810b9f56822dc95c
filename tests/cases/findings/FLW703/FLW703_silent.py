"""Parameters that are read after all, or that other code obliges a function to have."""

from elsewhere import Handler, route


def render(text, width=72):
    return text[:width]


class TooWide(Exception):
    def __init__(self, width=0):
        self.width = width


def trim(text, width=72):
    """The width is there for old callers."""
    return text.strip()


def of_no_use_to_the_callee(text, width):
    return trim(text)


def read_by_a_closure(text, width):
    return render(text), lambda: width


def read_from_the_frame(text, width):
    return render(text) + "{width}".format(**locals())


def dropped_on_purpose(text, width):
    del width
    return render(text)


def replaced(text, width):
    return render(text, 40)


def unpacked(text, width, **options):
    return render(text, **options)


def refused(text, width):
    raise TooWide()


def nested(items, width=0):
    return [nested(item) for item in items]


@route("/")
def decorated(text, width):
    return render(text)


def callback(text, width):
    return render(text)


def test_rendering(width):
    assert render("")


class Page(Handler):
    def show(self, text, width):
        return render(text)


class Plain:
    def show(self, text, width):
        return render(text)

    def on_resize(self, text, width):
        return render(text)

    def _do_title(self, text, width):
        return render(text)

    def __call__(self, text, width):
        return render(text)

    def connect(self, bus):
        bus.subscribe(self.on_resize)


class Wrapped(Plain):
    def show(self, text, width):
        return render(text, width)


STYLES = {"plain": callback}

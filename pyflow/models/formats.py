"""Format specs, templates and codec names: texts that an operation interprets.

Such a text can read the locale, index a `defaultdict`, or run a registered error handler. So the operation counts as
pure only if the text is a literal that does none of these.
"""

from collections.abc import Sequence
from string import Formatter

from pyflow.models.stdlib import words

_BUILT_IN_CODECS = words("ascii latin-1 latin1 iso-8859-1 utf-8 utf8 utf-16 utf-32")
_BUILT_IN_HANDLERS = words("strict ignore replace backslashreplace surrogateescape surrogatepass xmlcharrefreplace")


def is_plain_spec(spec: object) -> bool:
    """True for a literal format spec other than `n`, which reads the locale."""
    return isinstance(spec, str) and not spec.endswith("n")


def is_plain_template(template: object) -> bool:
    """True for a literal `str.format` template whose fields look up no item or attribute, and have plain specs."""
    if not isinstance(template, str):
        return False
    try:
        fields = [(name, spec or "") for _, name, spec, _ in Formatter().parse(template) if name is not None]
    except ValueError:
        return False
    return all(set(name).isdisjoint(".[") and "{" not in spec and is_plain_spec(spec) for name, spec in fields)


def is_plain_codec(arguments: Sequence[object]) -> bool:
    """True if the arguments of `encode` or `decode` are literals that name built-in codecs and error handlers."""
    known = _BUILT_IN_CODECS | _BUILT_IN_HANDLERS
    return all(isinstance(argument, str) and argument.lower().replace("_", "-") in known for argument in arguments)

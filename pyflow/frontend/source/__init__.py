"""The source front end: one traversal of the standard library's AST, for Python 3.11 to 3.15.

Importing the modules below fills the table of handlers that `Builder.visit` dispatches through.
"""

from pyflow.frontend.source import comprehensions, exceptions, expressions, patterns, statements  # noqa: F401
from pyflow.frontend.source.definitions import lower

__all__ = ["lower"]

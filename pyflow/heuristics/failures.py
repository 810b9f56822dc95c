"""What a function does about an exception: goes on from it, or takes it for a missing package."""

import ast

from pyflow.ir.events import Site, contains
from pyflow.syntax.handlers import caught_by, protections
from pyflow.syntax.tree import Tree

_IMPORT_ERRORS = {"ImportError", "ModuleNotFoundError"}


def catcher_that_goes_on(raising: Site, use: Site, tree: Tree) -> ast.stmt | None:
    """The `try` or `with` that catches what is raised, unless the use is itself part of a handler or a clean-up."""
    statements = list(protections(raising, tree))
    for statement in statements:
        responses = (*getattr(statement, "handlers", ()), *getattr(statement, "finalbody", ()))
        if any(contains(response, use) for response in responses):
            return None
    return next(filter(caught_by, statements), None)


def handler_that_goes_on(site: Site, use: Site, tree: Tree) -> ast.ExceptHandler | None:
    """The handler that is or holds the site, if the use comes once it has ended."""
    for node in (site, *tree.ancestors(site)):
        if isinstance(node, ast.ExceptHandler):
            return None if contains(node, use) or tree.is_in_finally(use) else node
    return None


def is_optional_import(site: Site, tree: Tree) -> bool:
    """True in an import statement whose failure is caught, and in a handler for such a failure."""
    if isinstance(tree.statement_of(site), ast.Import | ast.ImportFrom):
        return any(map(caught_by, protections(site, tree)))
    handlers = (node for node in tree.ancestors(site) if isinstance(node, ast.ExceptHandler))
    return any(caught_by(handler) <= _IMPORT_ERRORS for handler in handlers)

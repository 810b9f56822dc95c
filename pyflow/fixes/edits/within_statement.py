"""Edits inside one statement, made with libcst.

libcst is slow and does not round-trip every input. So it parses only the statement, and only the changed
range is taken from its output.
"""

import ast

import libcst as cst

from pyflow.fixes.edits.splices import RewriteError, Splice

_MAX_NODES = 2_000  # Far larger expressions crash libcst's parser.
_WOULD_REFORMAT = "libcst would change the statement's layout"


class _Comments(cst.CSTVisitor):
    def __init__(self) -> None:
        self.found: list[str] = []

    def visit_Comment(self, node: cst.Comment) -> None:
        self.found.append(node.value)


def without_target(source: str, assignment: ast.stmt | ast.NamedExpr, target: ast.Name) -> Splice:
    """The change to `source`, the text of `assignment`, that keeps the evaluation and drops the store."""
    is_walrus = isinstance(assignment, ast.NamedExpr)
    module = _parse(f"({source})" if is_walrus else source, assignment)
    old: cst.CSTNode = cst.ensure_type(module.body[0], cst.SimpleStatementLine).body[0]
    if isinstance(old, cst.Expr):
        old = old.value.with_changes(lpar=[], rpar=[])
    new = _dropped(old, assignment.targets.index(target) if isinstance(assignment, ast.Assign) else 0)
    if _comments(new) != _comments(old):
        raise RewriteError("a comment stands inside the target")
    return _difference(source, module.code_for_node(old), module.code_for_node(new))


def without_value(source: str, assignment: ast.AnnAssign) -> Splice:
    module = _parse(source, assignment)
    old = cst.ensure_type(module.body[0], cst.SimpleStatementLine).body[0]
    kept = module.code_for_node(old.with_changes(value=None, equal=cst.MaybeSentinel.DEFAULT))
    if not source.startswith(kept):
        raise RewriteError(_WOULD_REFORMAT)
    return Splice(len(kept), len(source))


def _dropped(node: cst.CSTNode, index: int) -> cst.CSTNode:
    match node:
        case cst.Assign(targets=[_, _, *_] as targets):
            return node.with_changes(targets=[*targets[:index], *targets[index + 1 :]])
        case cst.Assign(value=value) | cst.AnnAssign(value=cst.BaseExpression() as value) | cst.NamedExpr(value=value):
            return value
    raise RewriteError("it is not an assignment")


def _parse(source: str, node: ast.AST) -> cst.Module:
    if sum(1 for _ in ast.walk(node)) > _MAX_NODES:
        raise RewriteError("the statement is too large to edit")
    try:
        return cst.parse_module(source)
    except (cst.ParserSyntaxError, cst.CSTValidationError):
        raise RewriteError("libcst cannot parse the statement") from None


def _comments(node: cst.CSTNode) -> list[str]:
    collector = _Comments()
    node.visit(collector)
    return collector.found


def _difference(source: str, old: str, new: str) -> Splice:
    """The change from `old` to `new`, as a splice on `source`. `old` is `source` as libcst prints it."""
    tail = _common_length(old[::-1], new[::-1])
    head = _common_length(old[: len(old) - tail], new[: len(new) - tail])
    if not source.startswith(old[: len(old) - tail]):
        raise RewriteError(_WOULD_REFORMAT)
    return Splice(head, len(old) - tail, new[head : len(new) - tail])


def _common_length(left: str, right: str) -> int:
    return next((i for i, (a, b) in enumerate(zip(left, right, strict=False)) if a != b), min(len(left), len(right)))

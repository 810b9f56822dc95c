"""Going down a tree. `ast.walk` and `ast.iter_child_nodes` cost several times as much, and also give the operators."""

import ast

_NOT_NODES = {"ctx", "op", "ops", "id", "attr", "kind", "type_comment", "conversion", "is_async", "simple", "arg"}
FIELDS_WITH_NODES: dict[type, tuple[str, ...]] = {
    cls: () if cls is ast.Constant else tuple(field for field in cls._fields if field not in _NOT_NODES)
    for cls in vars(ast).values()
    if isinstance(cls, type) and issubclass(cls, ast.AST)
}


def children(node: ast.AST) -> list[ast.AST]:
    found: list[ast.AST] = []
    for field in FIELDS_WITH_NODES[type(node)]:
        value = getattr(node, field, None)
        if type(value) is list:
            found += [item for item in value if isinstance(item, ast.AST)]
        elif isinstance(value, ast.AST):
            found.append(value)
    return found


def walk(root: ast.AST) -> list[ast.AST]:
    """The node and all below it, breadth first."""
    nodes = [root]
    for node in nodes:
        for field in FIELDS_WITH_NODES[type(node)]:
            value = getattr(node, field, None)
            if type(value) is list:
                for item in value:
                    if isinstance(item, ast.AST):
                        nodes.append(item)
            elif isinstance(value, ast.AST):
                nodes.append(value)
    return nodes

"""A name for a new variable: one that a person might choose, and that neither the file nor the builtins use."""

import ast
import builtins
import keyword
import re
from collections.abc import Collection, Iterator
from itertools import count, pairwise

from pyflow.analysis.types.values import types_in
from pyflow.facts import Facts
from pyflow.fixes.safe import motion
from pyflow.ir.events import ASSIGNMENT, READ, contains
from pyflow.ir.function import CLASS, FUNCTION
from pyflow.syntax.nodes import children, walk
from pyflow.syntax.statements import dotted_name, is_same_code

_MAX_LENGTH = 32
_FOR_CALLS = {
    "sum": ("total_{}", "{}_sum"),
    "min": ("min_{}", "lowest_{}"),
    "max": ("max_{}", "highest_{}"),
    "sorted": ("sorted_{}", "{}_in_order"),
    "set": ("{}_set", "unique_{}"),
    "frozenset": ("{}_set", "unique_{}"),
    "list": ("{}_list",),
    "tuple": ("{}_tuple",),
    "dict": ("{}_dict",),
    "any": ("any_{}",),
    "all": ("all_{}",),
    "int": ("{}_number",),
    "float": ("{}_number",),
    "str": ("{}_text",),
    "compile": ("pattern", "{}_pattern", "regex", "matcher"),
    "match": ("{}_match",),
    "fullmatch": ("{}_match",),
    "search": ("{}_match",),
    "findall": ("{}_matches",),
    "join": ("joined_{}", "{}_text"),
    "split": ("{}_parts",),
    "splitlines": ("{}_lines",),
    "index": ("{}_index", "{}_position"),
    "count": ("{}_count",),
    "lower": ("lower_{}",),
    "casefold": ("folded_{}",),
    "upper": ("upper_{}",),
    "title": ("titled_{}",),
    "strip": ("stripped_{}",),
    "replace": ("clean_{}",),
    "sub": ("clean_{}",),
    "loads": ("parsed_{}",),
    "deepcopy": ("{}_copy",),
    "listdir": ("{}_entries",),
    "read_csv": ("{}_table",),
    "eye": ("identity",),
    "counter": ("{}_counts",),
    "data_frame": ("{}_frame",),
    "read_text": ("{}_text",),
    "read_bytes": ("{}_bytes",),
}
_FOR_OPERATORS: dict[type, tuple[str, str]] = {
    ast.Add: ("plus", "total"),
    ast.Sub: ("minus", "difference"),
    ast.Mult: ("times", "product"),
    ast.Div: ("over", "ratio"),
    ast.FloorDiv: ("over", "quotient"),
    ast.Mod: ("mod", "remainder"),
    ast.Pow: ("to_the", "power"),
    ast.MatMult: ("dot", "product"),
    ast.LShift: ("shifted", "bits"),
    ast.RShift: ("shifted", "bits"),
    ast.BitOr: ("or", "combined"),
    ast.BitXor: ("xor", "bits"),
}
_FOR_COMPARISONS: dict[type, str] = {
    ast.Eq: "equals",
    ast.NotEq: "is_not",
    ast.Lt: "below",
    ast.LtE: "at_most",
    ast.Gt: "above",
    ast.GtE: "at_least",
}
_NUMBERS = {"1": "one", "2": "two", "3": "three", "10": "ten"}
_DATA_MODULES = ("copy", "glob", "json", "np", "numpy", "os", "pandas", "pd", "statistics", "torch")
_STATISTICS = ("max", "mean", "median", "min", "norm", "std", "sum", "var")
_OWN_OBJECTS = ("self", "cls")
_SET_OPERATORS: dict[type, str] = {ast.Sub: "minus", ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"}
_SET_METHODS = {"difference": "minus", "intersection": "and", "union": "or", "symmetric_difference": "xor"}
_VERB = re.compile(r"^(get|build|calc|calculate|collect|compute|create|find|list|load|make|read|to|as)_(?=\w{3})")
_PREPOSITION = re.compile(r"_(at|by|for|from|in|of|to|with)$")
_WORD_BOUNDARY = re.compile(r"(?<=[a-z0-9])(?=[A-Z])")
_NAMED_BY_ARGUMENT = ("join", "index", "count", "match", "fullmatch", "search", "findall", "sub")


def new_name(node: ast.expr, before: ast.stmt, facts: Facts) -> str:
    """For `name = node` before a statement. A name that the function only ever gives this value serves again."""

    def is_free(name: str) -> bool:
        is_reserved = hasattr(builtins, name) or keyword.iskeyword(name) or keyword.issoftkeyword(name)
        is_taken = _is_a_variable(name, facts) if name == _own_member(node) else facts.file.mentions(name)
        return name.isidentifier() and not is_reserved and not is_taken

    ideas = [idea for idea in _ideas(node, facts) if len(idea) <= _MAX_LENGTH and _is_whole(idea)] or ["value"]
    if name := _name_in_use(ideas, node, before, facts):
        return name
    return next(filter(is_free, ideas), None) or next(filter(is_free, (f"{ideas[0]}_{n}" for n in count(2))))


def is_makeshift(name: str) -> bool:
    """True for a name that was taken for want of a better one."""
    return re.search(r"(^|_)(value|difference|combined|2)$", name) is not None


def _own_member(node: ast.expr) -> str:
    """The `total` of `self.total` or `self.get_total()`. A variable may be named after such a member."""
    match node.func if isinstance(node, ast.Call) else node:
        case ast.Attribute(ast.Name(owner), member) if owner in _OWN_OBJECTS:
            return _noun_of(member)
    return ""


def _is_a_variable(name: str, facts: Facts) -> bool:
    """True if the function, one inside it, or a scope that it can see has the name."""
    scopes = [facts.function, *facts.function.descendants_that_may_mention(name)]
    outer = facts.function.parent
    while outer is not None:
        if outer.body is not CLASS:
            scopes.append(outer)
        outer = outer.parent
    return any(name in scope.names or name in scope.inner_names for scope in scopes)


def _name_in_use(ideas: Collection[str], node: ast.expr, before: ast.stmt, facts: Facts) -> str:
    """One of the ideas. Its old value must be of no more use there, and one that nobody can see go."""
    start = motion.header_events(before, facts)[:1]
    for variable in (v for v in facts.function.locals if start and v.name in ideas):
        is_alike = all(store.binder is ASSIGNMENT and is_same_code(store.value, node) for store in variable.stores)
        is_plain = not variable.is_rebound_elsewhere and all(read.kind is READ for read in variable.reads)
        if variable.stores and is_alike and is_plain and variable.name not in facts.function.inner_names:
            is_live = facts.state_before(facts.liveness, start[0]) & variable.bit
            is_unseen = facts.function.body is FUNCTION and types_in(facts).before(start[0], variable).is_frozen
            if not is_live and is_unseen and not any(contains(before, store.site) for store in variable.stores):
                return variable.name
    return ""


def _is_whole(idea: str) -> bool:
    """False for a name in which the word that was to fill it in is missing, or doubled as in `total_totals`."""
    words = idea.split("_")
    return idea.isidentifier() and all(words) and all(right != f"{left}s" for left, right in pairwise(words))


def _ideas(node: ast.expr, facts: Facts) -> Iterator[str]:
    """The best first."""
    topic = _topic(node)
    match node:
        case ast.Call(func=ast.Name(id="len"), args=[sized]):
            if not types_in(facts).of(sized).is_a(str, bytes):
                yield f"{_singular(topic)}_count"
            yield from (f"{topic}_length", f"{topic}_size", f"num_{topic}")
        case ast.Call(func=ast.Name(id="min" | "max" as callee), args=[first, _, *_]):
            yield from ("larger" if callee == "max" else "smaller", f"{callee}_{_topic(first)}")
        case ast.Call(ast.Attribute(left, method), [right]) if method in _SET_METHODS:
            yield from (f"{_topic(left)}_{_SET_METHODS[method]}_{_topic(right)}", f"{topic}_{method}")
        case ast.Call(func=ast.Name(id=callee) | ast.Attribute(attr=callee)):
            yield from _for_call(node, _in_snake_case(callee), topic)
        case ast.Attribute(owner, member):
            yield from filter(None, (_own_member(node), f"{_topic(owner)}_{_noun_of(member)}", f"current_{topic}"))
        case ast.BinOp():
            yield from _for_operation(node, facts)
        case ast.ListComp() | ast.SetComp() | ast.DictComp():
            element = node.value if isinstance(node, ast.DictComp) else node.elt
            kind = {ast.ListComp: "list", ast.SetComp: "set", ast.DictComp: "table"}[type(node)]
            match element:
                case ast.Attribute(attr=field) | ast.Subscript(slice=ast.Constant(str(field))) if field[-1:] != "s":
                    yield from (f"{_topic(element)}s", f"{_singular(topic)}_{_topic(element)}s")
                case ast.Call(ast.Attribute(ast.Name(), "lower" | "upper" | "casefold" | "strip" as method)):
                    yield from (form.format(topic) for form in _FOR_CALLS[method])
            yield f"{_singular(topic)}_{kind}"
        case ast.Compare() | ast.BoolOp() | ast.UnaryOp(op=ast.Not()):
            yield from _for_test(node, topic)
        case ast.UnaryOp(op=ast.USub()):
            yield f"minus_{topic}"
        case ast.Subscript(slice=index):
            place = {"0": "first", "1": "second", "-1": "last"}.get(ast.unparse(index))
            yield f"{place}_{_singular(topic)}" if place else _singular(topic)
            yield f"{topic}_{'part' if isinstance(index, ast.Slice) else 'item'}"
        case ast.List(elts=[only]) | ast.Tuple(elts=[only]):
            yield from (f"wrapped_{idea}" for idea in _ideas(only, facts))
    yield f"{topic}_value"


def _for_call(call: ast.Call, callee: str, topic: str) -> Iterator[str]:
    noun = _noun_of(callee)
    if member := _own_member(call):
        yield member
        topic = _first_topic(call.args)
    if callee in _FOR_CALLS:
        yield from (form.format(topic) for form in _FOR_CALLS[callee])
    else:
        if noun != callee or topic in noun.split("_") or not topic:  # Its name alone says what it gives.
            yield noun
        yield from (f"{topic}_{noun}", f"{noun}_{topic}")
    yield f"{noun}_result"


def _for_operation(node: ast.BinOp, facts: Facts) -> Iterator[str]:
    topic, left, right = _topic(node), node.left, node.right
    literals = (part.value for part in walk(node) if isinstance(part, ast.Constant))
    if types_in(facts).of(node).is_a(str, bytes) or (
        isinstance(node.op, ast.Add | ast.Mod) and any(isinstance(value, str | bytes) for value in literals)
    ):
        is_only_part = isinstance(parent := facts.tree.parent(node), ast.BinOp) and isinstance(parent.op, ast.Add)
        yield from ([f"{topic}_prefix", "prefix"] if is_only_part else [f"{topic}_text", "text"])
        return
    word, noun = _FOR_OPERATORS.get(type(node.op), ("and", "combined"))
    if isinstance(left, ast.Constant) and isinstance(node.op, ast.Add | ast.Mult):
        left, right = right, left
    if all(isinstance(side, ast.Name | ast.Attribute | ast.Constant) for side in (left, right)):
        first, second = (_topic(side) or ast.unparse(side) for side in (left, right))
        yield from (f"{first}_{word}_{second}", f"{first}_{word}_{_NUMBERS.get(second, second)}")
    elif type(node.op) in _SET_OPERATORS and _is_a_collection(left) and _is_a_collection(right):
        yield f"{_topic(left)}_{_SET_OPERATORS[type(node.op)]}_{_topic(right)}"
    elif _one_word_for(left) and _one_word_for(right):
        yield f"{_one_word_for(left)}_{word}_{_one_word_for(right)}"
    if isinstance(right, ast.Constant) and isinstance(node.op, ast.Add | ast.Sub):  # It is no total, just an offset.
        if isinstance(node.op, ast.Sub) and right.value == 1 and ast.unparse(left).startswith("len("):
            yield from ("last_index", f"last_{_singular(topic)}_index")
        if right.value == 1:
            yield f"next_{topic}" if isinstance(node.op, ast.Add) else f"previous_{topic}"
        yield f"{topic}_offset"
    else:
        yield from (f"{topic}_{noun}", noun)


def _for_test(node: ast.expr, topic: str) -> Iterator[str]:
    match node:
        case ast.Compare(ops=[ast.Is() | ast.IsNot() as op], comparators=[ast.Constant(value=None)]):
            yield f"{topic}_is_none" if isinstance(op, ast.Is) else f"has_{topic}"
        case ast.Compare(ops=[ast.Eq()], comparators=[ast.Constant(value=str(word) | int(word))]):
            yield f"{topic}_is_{str(word).lower()}"
        case ast.Compare(ops=[ast.In()], comparators=[container]):
            yield f"{topic}_in_{_topic(container)}"
        case ast.Compare(ops=[op], comparators=[ast.Name() | ast.Constant() as other]) if type(op) in _FOR_COMPARISONS:
            yield f"{topic}_{_FOR_COMPARISONS[type(op)]}_{_topic(other) or ast.unparse(other)}"
        case ast.UnaryOp(operand=ast.Name()):
            yield f"no_{topic}"
        case ast.UnaryOp(operand=ast.Call(func=ast.Attribute(attr="match" | "search" | "fullmatch"))):
            yield f"{topic}_differs"
    yield from (f"{topic}_condition", "condition")


def _one_word_for(operand: ast.expr) -> str:
    """A variable's name, or the `mean` of `marks.mean()`. Empty where one word would not do."""
    match operand:
        case ast.Name() | ast.Attribute():
            return _topic(operand)
        case ast.Call(ast.Name(callee) | ast.Attribute(attr=callee)) if callee in _STATISTICS:
            return callee
        case ast.Call(ast.Attribute(attr="eye" | "identity")):
            return "identity"
    return ""


def _is_a_collection(node: ast.expr) -> bool:
    """True for a variable or an attribute, also as `set(names)` or `names.keys()`."""
    match node:
        case ast.Call(ast.Name("set" | "frozenset"), [inner]) | ast.Call(ast.Attribute(inner, "keys" | "items"), []):
            return _is_a_collection(inner)
    return isinstance(node, ast.Name | ast.Attribute)


def _in_snake_case(name: str) -> str:
    return _WORD_BOUNDARY.sub("_", name).strip("_").lower()


def _noun_of(callee: str) -> str:
    """What a function is named for: the `depth` of `get_depth` or `depthOf`."""
    return _PREPOSITION.sub("", _VERB.sub("", _in_snake_case(callee)))


def _singular(word: str) -> str:
    if word.endswith("ies"):
        return f"{word[:-3]}y"
    is_plural = (
        len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "us", "is", "ses", "xes", "ices", "hes"))
    )
    return word[:-1] if is_plural else word


def _topic(node: ast.AST) -> str:
    """The word that the expression is most about."""
    match node:
        case ast.Attribute(matrix, "T"):
            return _topic(matrix)
        case ast.Name(id=word) | ast.Attribute(attr=word):
            return _in_snake_case(word)
        case ast.Call(func=ast.Attribute(value=receiver, attr=method)):
            is_module = isinstance(receiver, ast.Name) and receiver.id in ("re", "math")
            if dotted_name(receiver).partition(".")[0] in _DATA_MODULES:
                return _first_topic(node.args)
            if is_module:
                return _first_topic(node.args[:1] if method == "compile" else node.args[::-1])
            return _first_topic([*node.args, receiver] if method in _NAMED_BY_ARGUMENT else [receiver])
        case ast.Subscript(slice=ast.Constant(value=str(key))) if key.isidentifier() and len(key) > 1:
            return key.strip("_").lower()
        case ast.Call():
            return _first_topic(node.args[::-1])
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            return _topic(node.generators[0].iter)
    return _first_topic([child for child in children(node) if isinstance(child, ast.expr)])


def _first_topic(nodes: list[ast.expr]) -> str:
    return next(filter(None, map(_topic, nodes)), "")

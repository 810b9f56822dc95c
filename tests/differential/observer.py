"""Running a function with every statement, read and store of its locals recorded."""

import ast
import contextlib
import random
import warnings

INPUTS = [(a, b, items) for a in (0, 1, 2) for b in (0, 1) for items in ([], [0], [1, 2])]
_FUEL = 120


class OutOfFuel(BaseException):
    pass


def place(node):
    """As in a finding. The programs are ASCII."""
    return node.lineno, node.col_offset + 1


class Observations:
    """What happened in any of the runs."""

    def __init__(self, source, seed, tests=()):
        self.lines_run, self.stores_read, self.reads_done, self.unbound, self.outcomes = (
            set(),
            set(),
            set(),
            set(),
            set(),
        )
        tree = ast.parse(source)
        _Instrumenter(tests).generic_visit(tree.body[-1])
        with warnings.catch_warnings(action="ignore"):
            code = compile(ast.fix_missing_locations(tree), "<program>", "exec")
        for number, (a, b, items) in enumerate(INPUTS):
            self._chance, self._fuel = random.Random(seed * 100 + number), _FUEL
            self._last_store, self._closures, self._pending = {}, [], None
            world = {name: getattr(self, name) for name in ("flip", "risky", "use", "later", "manager")} | {"spy": self}
            exec(code, world)
            with contextlib.suppress(BaseException):
                world["f"](a, b, list(items))
            self._settle()
        function = world["f"].__code__
        self.unbound &= {*function.co_varnames, *function.co_cellvars}  # Any other name is simply undefined.

    # The program's world

    def flip(self, _):
        return self._chance.random() < 0.5

    def risky(self, _):
        if self._chance.random() < 0.3:
            raise self._chance.choice([KeyError, ValueError])
        return self._chance.choice([0, 1, 2, None])

    def use(self, _):
        for closure in self._closures:
            with contextlib.suppress(NameError):
                closure() if callable(closure) else next(closure, None)

    def later(self, closure):
        self._closures.append(closure)

    def manager(self, _):
        return contextlib.suppress(Exception) if self.flip(0) else contextlib.nullcontext(1)

    # Called by the instrumented code. Once the fuel is out, the run is no longer the program's own.

    def ran(self, line):
        self._settle()
        self._fuel -= 1
        if self._fuel < 0:
            raise OutOfFuel
        self.lines_run.add(line)

    def reading(self, name, where, must_be_reported):
        self._settle()
        self._pending = name if must_be_reported else None
        return name, where

    def got(self, read, value):
        self._pending = None
        if self._fuel >= 0:
            self.reads_done.add(read[1])
            self.stores_read.add(self._last_store.get(read[0]))
        return value

    def stored(self, name, line, value=None):
        self._last_store[name] = name, line
        return value

    def tested(self, where, value):
        if self._fuel >= 0:
            self.outcomes.add((where, bool(value)))
        return value

    def _settle(self):
        """A read that began and gave no value has raised."""
        if self._pending and self._fuel >= 0:
            self.unbound.add(self._pending)
        self._pending = None


def _spy(method, *arguments):
    nodes = [argument if isinstance(argument, ast.AST) else ast.Constant(argument) for argument in arguments]
    return ast.Call(ast.Attribute(ast.Name("spy", ast.Load()), method, ast.Load()), nodes, [])


def _stores(*targets):
    names = (n for target in targets if target for n in ast.walk(target) if isinstance(n, ast.Name))
    return [ast.Expr(_spy("stored", name.id, place(name))) for name in names]


class _Instrumenter(ast.NodeTransformer):
    def __init__(self, tests):
        self.tests = tests
        self.is_excused = False

    def visit(self, node):
        if isinstance(node, ast.stmt):
            ran = ast.Expr(_spy("ran", node.lineno))
            return [node] if isinstance(node, ast.Nonlocal) else [ran, *self._statement(node)]
        is_test = isinstance(node, ast.expr) and (*place(node), node.end_col_offset + 1) in self.tests
        return _spy("tested", place(node), self._expression(node)) if is_test else self._expression(node)

    def _read(self, name):
        copy = ast.Name(name.id, ast.Load())
        return _spy("got", _spy("reading", name.id, place(name), not self.is_excused), copy)

    @contextlib.contextmanager
    def _excused(self, is_excused=True):
        """A closure's read raises a plain `NameError`, and a guarded read is deliberate."""
        before, self.is_excused = self.is_excused, self.is_excused or is_excused
        yield
        self.is_excused = before

    def _expression(self, node):
        if isinstance(node, ast.Name):
            return self._read(node) if isinstance(node.ctx, ast.Load) and node.id in "abwxyzei" else node
        with self._excused(isinstance(node, ast.Lambda | ast.GeneratorExp)):
            self.generic_visit(node)
        if isinstance(node, ast.NamedExpr):
            return _spy("stored", node.target.id, place(node.target), node)
        if isinstance(node, ast.ExceptHandler) and node.name:
            node.body.insert(0, ast.Expr(_spy("stored", node.name, (node.lineno, None))))
        if isinstance(node, ast.match_case):
            names = (n.name for n in ast.walk(node.pattern) if isinstance(n, ast.MatchAs) and n.name)
            node.body[:0] = [ast.Expr(_spy("stored", name, None)) for name in names]
        return node

    def _statement(self, node):
        if isinstance(node, ast.Try | ast.TryStar):
            body, node.body = ast.Module(node.body, []), []
            with self._excused(any("NameError" in ast.dump(h.type) for h in node.handlers if h.type)):
                self.generic_visit(body)
            self.generic_visit(node).body = body.body
            return [node]
        self.generic_visit(node)
        match node:
            case ast.Assign():
                return [node, *_stores(*node.targets)]
            case ast.AugAssign():
                return [ast.Expr(self._read(node.target)), node, *_stores(node.target)]
            case ast.Delete():
                return [ast.Expr(self._read(node.targets[0])), node]
            case ast.For():
                node.body[:0] = _stores(node.target)
            case ast.With():
                node.body[:0] = _stores(node.items[0].optional_vars)
        return [node]

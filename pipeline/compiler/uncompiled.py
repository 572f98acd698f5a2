"""Run a kernel's own source in Python, with the results of its machine code.

The source is rewritten only where the two would differ (see `scalars`), and so that each loop looks
at the clock now and then. Integers do not wrap unless they are `np.uint64`.
"""

import ast
import builtins
import itertools
import linecache
import math
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pipeline.compiler import scalars
from pipeline.compiler.scalars import MEANINGS, OnlyCompiledError

Function = Callable[..., Any]

_TURNS_BETWEEN_LOOKS = 1024
_running = threading.local()


class OutOfTimeError(Exception):
    pass


def run_uncompiled(kernel: Function, arguments: tuple[Any, ...], seconds: float = math.inf) -> Any:
    """Raises `OutOfTimeError` once this thread has spent `seconds` of CPU time on it."""
    _running.deadline = time.thread_time() + seconds
    with np.errstate(all="ignore"):
        return _meaning(kernel)(*scalars.plain_within(arguments))


def _look_at_clock() -> None:
    if time.thread_time() > _running.deadline:
        raise OutOfTimeError


class _Bodies(dict[type, Function]):
    """A `per_family` function: its body for each class of map."""

    def __init__(self, write: Function) -> None:
        self.write = write

    def __missing__(self, kind: Any) -> Function:
        self[kind] = _translated(self.write(kind.family))
        return self[kind]

    def __call__(self, first: Any, *others: Any) -> Any:
        return self[type(first)](first, *others)


@cache
def _meaning(function: Any) -> Function:
    if function in MEANINGS:
        return MEANINGS[function]
    if isinstance(function, type) and issubclass(function, tuple):
        return function
    if hasattr(function, "meaning"):
        return function.meaning()
    if hasattr(function, "write_body"):
        return _Bodies(function.write_body)
    if hasattr(function, "py_func"):
        return _translated(function.py_func)

    def refuse(*arguments: Any, **options: Any) -> Any:
        raise OnlyCompiledError(f"a call of {function!r}")

    return refuse


def _translated(function: Any) -> Function:
    function = getattr(function, "py_func", function)
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    scope = function.__globals__ | dict(zip(function.__code__.co_freevars, cells, strict=True))
    rewriter = _Rewriter(scope, function.__code__)
    tree = ast.Module([rewriter.visit(_definition(function))], [])
    made = {name: scalars.plain_within(scope[name]) for name in rewriter.read & scope.keys()}
    made |= _HELPERS | rewriter.callees
    exec(compile(ast.fix_missing_locations(tree), function.__code__.co_filename, "exec"), made)
    made["_made"].__defaults__ = scalars.plain_within(function.__defaults__)
    return made["_made"]


def _definition(function: FunctionType) -> ast.stmt:
    """The function's tree, as `def _made`. A file that has changed since must not pass for it."""
    code = function.__code__
    text = getattr(function, "source", None) or "".join(linecache.getlines(code.co_filename))
    definitions, outlines = _parsed(text)
    found = definitions.get((code.co_name, code.co_firstlineno), [])
    if len(found) != 1 or _outline(code) not in outlines:
        raise OnlyCompiledError(f"{code.co_name} has no source to be found")
    # A copy, since `deepcopy` is slow on trees.
    node = pickle.loads(pickle.dumps(found[0]))
    made: Any = ast.parse(f"def _made({', '.join(code.co_varnames[: code.co_argcount])}): 0").body[
        0
    ]
    made.body = [ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body
    return made


@lru_cache(256)
def _parsed(text: str) -> tuple[dict[tuple[str, int], list[Any]], set[str]]:
    tree = ast.parse(text)
    definitions: dict[tuple[str, int], list[Any]] = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            line = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
            definitions.setdefault((getattr(node, "name", "<lambda>"), line), []).append(node)
    # A notebook compiles a cell's statements one by one, which can give other bytecode.
    parts = [tree, *(ast.Module([each], []) for each in tree.body)]
    codes = (code for part in parts for code in _codes(compile(part, "", "exec")))
    return definitions, set(map(_outline, codes))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _outline(code: CodeType) -> str:
    constants = [_outline(each) if isinstance(each, CodeType) else each for each in code.co_consts]
    return repr((code.co_firstlineno, code.co_code, code.co_names, code.co_varnames, constants))


_HELPERS = {
    **{f"_{name}_": getattr(scalars, name) for name in ("plain", "each", "method", "invert")},
    **{f"_{name}_": getattr(scalars, name) for name in ("divide", "divide_in_place", "power")},
    **{f"_{kept.__name__}_": kept for kept in (type, float, next, np.float64)},
    "_turns_": itertools.cycle([False] * _TURNS_BETWEEN_LOOKS + [True]),
    "_look_": _look_at_clock,
}


def _named(name: str) -> ast.expr:
    return ast.Name(name, ast.Load())


def _helper(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(_named(f"_{name}_"), list(arguments), [])


class _Rewriter(ast.NodeTransformer):
    def __init__(self, scope: dict[str, Any], code: CodeType) -> None:
        self.scope = vars(builtins) | scope
        self.local = {name for each in _codes(code) for name in each.co_varnames + each.co_cellvars}
        self.read: set[str] = set()
        self.callees: dict[str, Function] = {}

    def outer(self, node: ast.expr) -> Any:
        """What a name from outside the function, or a member of a module, stands for."""
        match node:
            case ast.Name(name) if name not in self.local:
                return self.scope.get(name)
            case ast.Attribute(owner, name) if isinstance(module := self.outer(owner), ModuleType):
                return getattr(module, name)
        return None

    def visit_Name(self, node: ast.Name) -> ast.expr:
        self.read.add(node.id)
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        callee, function = self.outer(node.func), node.func
        self.generic_visit(node)
        if callee is None:
            if isinstance(function, ast.Attribute) and not node.keywords:
                return _helper("method", function.value, ast.Constant(function.attr), *node.args)
            raise OnlyCompiledError(f"a call of {ast.unparse(function)}")
        name = f"_callee{len(self.callees)}_"
        meaning = callee if callee in (min, max) and node.args[1:] else _meaning(callee)
        self.callees[name], node.func = meaning, _named(name)
        if isinstance(meaning, _Bodies) and isinstance(node.args[0], ast.Name):
            node.func = ast.Subscript(node.func, _helper("type", node.args[0]), ast.Load())
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if not any(isinstance(part, ast.Name) for part in ast.walk(node)) and _folds(node):
            return node
        if isinstance(node.op, ast.Div):
            return _helper("divide", node.left, node.right)
        return _helper("power", node.left, node.right) if isinstance(node.op, ast.Pow) else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return _helper("invert", node.operand) if isinstance(node.op, ast.Invert) else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        # Kernels make an index unsigned only to spare a test for its sign.
        if isinstance(node.slice, ast.Call) and self.outer(node.slice.func) is np.uint64:
            node.slice = node.slice.args[0]
        self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load):
            return node
        kind = _helper("type", ast.NamedExpr(ast.Name("_item_", ast.Store()), node))
        is_double = ast.Compare(kind, [ast.Is()], [_named("_float64_")])
        return ast.IfExp(is_double, *(_helper(how, _named("_item_")) for how in ("float", "plain")))

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        self.generic_visit(node)
        if isinstance(node.targets[0], ast.Tuple) and not isinstance(node.value, ast.Tuple):
            node.value = _helper("each", node.value)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        if isinstance(node.target, ast.Subscript) or isinstance(node.op, ast.Pow):
            return self.visit(ast.Assign([node.target], ast.BinOp(before, node.op, node.value)))
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            return ast.Assign([node.target], _helper("divide_in_place", before, node.value))
        return node

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        self.generic_visit(node)
        node.iter = _helper("each", node.iter)
        return node

    def visit_While(self, node: ast.While | ast.For) -> ast.stmt:
        self.generic_visit(node)
        look = ast.If(_helper("next", _named("_turns_")), [ast.Expr(_helper("look"))], [])
        node.body.insert(0, look)
        return node

    def visit_For(self, node: ast.For) -> ast.stmt:
        self.visit_While(node)
        node.iter = _helper("each", node.iter)
        return node


def _folds(node: ast.expr) -> bool:
    """Whether Python works this out before numba sees it, as it does 2.0**-50."""
    return len(compile(ast.unparse(node), "", "eval").co_consts) == 1

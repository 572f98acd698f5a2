"""Turn a family's expression trees into functions that numba can compile.

Inside a kernel, a map is a named tuple of floats whose class belongs to one family. numba
specialises a kernel on that class, so one kernel serves every family with its formulas inlined.
The generated source holds only our own names and float literals, never a user's text.
"""

from collections import namedtuple
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any, cast

import numpy as np
from numba.extending import overload

from pipeline.arithmetic.portable.functions import uses_library
from pipeline.compiler.linking import callee
from pipeline.compiler.recipes import IN_KERNELS
from pipeline.maps.expression import (
    ELEMENTARY,
    Call,
    Expr,
    Foreign,
    Name,
    Number,
    X,
    call,
    children,
    is_truth,
    varies,
    whole_exponent,
)
from pipeline.maps.family import Family
from pipeline.maps.numeric import as_product
from pipeline.maps.python_function import is_library, rebuilt

Jitted = Callable[..., Any]
Writer = Callable[[Family], Callable[..., Any]]

# Start a counter with `runtime(0)`: for a bare 0, numba compiles what takes the counter twice.
runtime: Callable[[int], Any] = np.int64

# Division by zero gives inf, as in NumPy: an exception path would stop loops from vectorising.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

_TEMPLATES = {
    **{name: f"np.{name}({{}})" for name in (*ELEMENTARY, "expm1")},
    **{op: f"{{}} {op} {{}}" for op in ("+", "-", "*", "/", "<", "<=")},
    "^": "np.power({}, {})",
    "neg": "-{}",
    "abs": "abs({})",
    "floor": "np.floor({})",
    "min": "np.minimum({}, {})",
    "max": "np.maximum({}, {})",
    "where": "{1} if {0} else {2}",
    "and": "{} & {}",
    "or": "{} | {}",
    "pi": "np.pi",
}


def jit(function: Callable[..., Any]) -> Jitted:
    """Mark a function for use in kernels."""
    return callee(function, **_OPTIONS)


def inline(function: Callable[..., Any]) -> Jitted:
    """Like `jit`, for a small function that must vanish into the loop that calls it."""
    return callee(function, forceinline=True, **_OPTIONS)


def bare(function: Callable[..., Any]) -> Jitted:
    """Like `jit`, for a function that allocates nothing and that only kernels call.

    It counts no references to its arrays, which otherwise halves the speed of a tight loop.
    """
    return callee(function, _nrt=False, **_OPTIONS)


def per_family(write: Writer, in_python: Writer | None = None) -> Jitted:
    """Make a kernel function whose body `write` supplies for the family of its first argument.

    If that body can only be compiled, `in_python` supplies one with the same results.
    """

    def in_kernels_only(*arguments: Any) -> Any:
        raise TypeError(f"{write.__name__} exists only inside kernels")

    @overload(in_kernels_only, strict=False, jit_options={"forceinline": True, **_OPTIONS})
    def choose(*types: Any) -> Callable[..., Any]:
        body = write(types[0].instance_class.family)
        body.__qualname__ = f"{write.__module__}.{write.__name__}"
        return body

    cast(Any, in_kernels_only).write_body = in_python or write
    return in_kernels_only


def elementary(op: str) -> Jitted:
    """f(m, x), for a kernel's own use: a function such as "log", as the map's formulas have it."""

    def write(family: Family) -> Jitted:
        code = Code.on_map(family)
        return code.returning(code.value(call(op, X)))

    write.__name__ = op
    return per_family(write)


def fields(family: Family) -> dict[str, Expr]:
    """What a map holds: its ends and cut, and each largest number in a branch that is free of x."""

    def constants(expr: Expr) -> Iterator[Expr]:
        if varies(expr) or is_truth(expr):
            for child in children(expr):
                yield from constants(child)
        elif not isinstance(expr, Number):
            yield expr

    distinct = dict.fromkeys([*constants(family.left), *constants(family.right)])
    named = {"lower": family.lower, "cut": family.cut, "upper": family.upper}
    return named | {f"k{place}": expr for place, expr in enumerate(distinct)}


_map_classes: dict[tuple[str, bool], Any] = {}


def map_class(family: Family) -> Any:
    """A family has one with the portable functions, and another with the maths library's."""
    key = family.fingerprint, uses_library()
    if key not in _map_classes:
        # The name keeps the symbols of different families' cached kernels apart.
        name = f"{'Library' * uses_library()}Map_{family.fingerprint[:24]}"
        made = cast(Any, namedtuple(name, list(fields(family))))
        made.family = family
        _map_classes.setdefault(key, made)
    return _map_classes[key]


class Code:
    """A straight-line function under construction, in which no subtree is computed twice.

    `known` gives the source of the leaves. Override `source` for another kind of arithmetic.
    """

    def __init__(self, arguments: str, known: dict[Expr, str], **scope: Any) -> None:
        self.lines = [f"def generated({arguments}):"]
        self.known = known
        self.scope = {"np": np, "__name__": __name__, **scope}

    @classmethod
    def at_point(cls, family: Family, **scope: Any) -> "Code":
        """For a function of (family, point), where `point` holds the parameters in order."""
        leaves: dict[Expr, str] = {
            Name(name): f"point[{place}]" for place, name in enumerate(family.parameters)
        }
        return cls("family, point", leaves, **scope)

    @classmethod
    def on_map(cls, family: Family, **scope: Any) -> "Code":
        """For a function of (m, x), where `m` is a map."""
        held = {expr: f"m.{name}" for name, expr in fields(family).items() if name[0] == "k"}
        return cls("m, x", {X: "x", **held}, **scope)

    def value(self, expr: Expr) -> str:
        """The name of a variable that holds `expr`."""
        if expr not in self.known:
            source = self.source(expr)
            self.known[expr] = f"v{len(self.lines)}"
            self.lines.append(f"    {self.known[expr]} = {source}")
        return self.known[expr]

    def source(self, expr: Expr) -> str:
        match expr:
            case Number(value):
                return repr(float(value))
            case Foreign(function, args):
                name = f"user_{function.fingerprint}"
                self.scope.setdefault(name, _with_jit(function.frozen))
                return f"np.float64({name}({', '.join(map(self.value, args))}))"
            case Call("^", (base, power)) if (exponent := whole_exponent(power)) is not None:
                return self.value(as_product(base, exponent))
            case Call(op, args) if op in IN_KERNELS and not uses_library():
                name = f"portable_{op.replace('^', 'power')}"
                self.scope[name] = IN_KERNELS[op]
                return f"{name}({', '.join(map(self.value, args))})"
        assert isinstance(expr, Call), f"{expr} has no value here"
        return _TEMPLATES[expr.op].format(*map(self.value, expr.args))

    def returning(self, result: str) -> Callable[..., Any]:
        source = "\n".join([*self.lines, f"    return {result}"])
        exec(source, self.scope)
        self.scope["generated"].source = source
        return self.scope["generated"]


def _with_jit(value: Any) -> Any:
    """Jit a user's function and those of theirs that it calls."""
    if isinstance(value, FunctionType) and not is_library(value.__module__):
        # It may allocate, even when a `bare` function calls it.
        return callee(rebuilt(value, _with_jit), _nrt=True, forceinline=True, **_OPTIONS)
    if isinstance(value, ModuleType) and not is_library(value.__name__):
        copy = ModuleType(value.__name__)
        vars(copy).update({name: _with_jit(member) for name, member in vars(value).items()})
        return copy
    return value

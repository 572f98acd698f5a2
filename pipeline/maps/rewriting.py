"""Make expression trees from others: substitute, tidy, and solve for x."""

from collections.abc import Mapping

from pipeline.maps.derivative import ONE, ZERO, derivative
from pipeline.maps.expression import (
    Call,
    Expr,
    Foreign,
    X,
    call,
    nodes,
    varies,
    whole_exponent,
)

_ALWAYS_DEFINED = ("+", "-", "*", "neg", "abs", "min", "max", "pi", "sin", "cos", "exp", "tanh")


def replaced(expr: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """`expr` with each of the given subtrees replaced, the outermost first."""
    if expr in replacements:
        return replacements[expr]
    if not isinstance(expr, Call | Foreign):
        return expr
    args = tuple(replaced(argument, replacements) for argument in expr.args)
    return Call(expr.op, args) if isinstance(expr, Call) else Foreign(expr.function, args)


def at(expr: Expr, place: Expr) -> Expr:
    """`expr` with `place` for x."""
    if isinstance(expr, Call):
        return Call(expr.op, tuple(at(argument, place) for argument in expr.args))
    return replaced(expr, {X: place})


def is_affine(expr: Expr) -> bool:
    """Whether the form of `expr` shows that its slope does not depend on x."""
    match expr:
        case _ if expr == X or not varies(expr):
            return True
        case Call("+" | "-" | "neg", args):
            return all(map(is_affine, args))
        case Call("*", (u, v)):
            return is_affine(u) and is_affine(v) and not (varies(u) and varies(v))
        case Call("/", (u, v)):
            return is_affine(u) and not varies(v)
        case Call("where", (condition, u, v)):
            return is_affine(u) and is_affine(v) and not varies(condition)
    return False


def tidy(op: str, *args: Expr) -> Expr:
    """Like `call`, without terms of 0 and factors of 1. No value changes, even by rounding."""
    match op, args:
        case "+", (u, v) if ZERO in args:
            return v if u == ZERO else u
        case "-", (u, v) if ZERO in args:
            return u if v == ZERO else tidy("neg", v)
        case "*" | "/", (u, v) if v == ONE:
            return u
        case "*", (u, v) if u == ONE:
            return v
        case "*", _ if ZERO in args and all(map(_is_always_defined, args)):
            return ZERO
        case "neg", (u,) if u == ZERO:
            return ZERO
        case "neg", (Call("neg", (u,)),):
            return u
    return call(op, *args)


def _is_always_defined(expr: Expr) -> bool:
    def is_total(node: Expr) -> bool:
        match node:
            case Call("^", (_, power)):
                return (whole_exponent(power) or 0) > 0
            case Call(op, _):
                return op in _ALWAYS_DEFINED
        return not isinstance(node, Foreign)

    return all(map(is_total, nodes(expr)))


def unwrapped(expr: Expr, level: Expr) -> dict[Expr, Expr]:
    """What follows from expr = level: the value of each subtree that `expr` is linear in.

    They come from the outside in. The last is x itself if `expr` is linear in x.
    """
    inner: tuple[Expr, Expr]
    match expr:
        case Call("neg", (u,)):
            inner = u, tidy("neg", level)
        case Call("+" | "-" | "*" | "/" as op, (u, v)) if not varies(v):
            inner = u, tidy({"+": "-", "-": "+", "*": "/", "/": "*"}[op], level, v)
        case Call("+" | "*" as op, (u, v)) if not varies(u):
            inner = v, tidy("-" if op == "+" else "/", level, u)
        case Call("-", (u, v)) if not varies(u):
            inner = v, tidy("-", u, level)
        case _ if expr != X and is_affine(expr):
            inner = X, tidy("/", tidy("-", level, at(expr, ZERO)), derivative(expr))
        case _:
            return {expr: level}
    return {expr: level} | unwrapped(*inner)

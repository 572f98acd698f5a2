"""Rewrite a branch so that intervals enclose it up to a point where a power's base vanishes.

A *guard* is linear in x, and not negative wherever a piece is used: the distance to an end of the
branch, or what the `where` round the piece compares. Each rewriting keeps the value wherever the
guards hold (Lemma 15).
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

from pipeline.kernels.proof.hypotheses import is_affine
from pipeline.kernels.proof.identities import ALWAYS, constant_value, when_equal
from pipeline.maps.derivative import ONE, ZERO, derivative
from pipeline.maps.expression import (
    COMPARISONS,
    Call,
    Expr,
    Number,
    X,
    call,
    children,
    is_larger,
    nodes,
    number,
    varies,
    whole_exponent,
)
from pipeline.maps.family import Family

# Beyond this size a second form of the slope costs more to compile than it is likely to give.
MAX_FACTORED_NODES = 400

Guards = tuple[Expr, ...]
# The guard to this exponent, times this rest.
Factored = tuple[Expr, Expr]


def guarded_value(family: Family, side: str) -> Expr:
    guards = _ends(family, side)
    return _rewritten(_rewritten(getattr(family, side), guards, _unsigned), guards, _clamped)


def guarded_slope(family: Family, side: str, slope_of: Callable[[Expr], Expr]) -> Expr:
    guards = _ends(family, side)
    slope = slope_of(_rewritten(getattr(family, side), guards, _unsigned))
    slope = _tightened(_rewritten(slope, guards, _pieces_tightened), guards)
    return _rewritten(slope, guards, _clamped)


def _ends(family: Family, side: str) -> Guards:
    start, stop = (family.lower, family.cut) if side == "left" else (family.cut, family.upper)
    return call("-", X, start), call("-", stop, X)


def _guards(condition: Expr, holds: bool) -> Iterator[Expr]:
    match condition:
        case Call("and" | "or" as op, parts) if holds == (op == "and"):
            for part in parts:
                yield from _guards(part, holds)
        case Call(op, (small, large)) if op in COMPARISONS and varies(condition):
            gap = call("-", large, small) if holds else call("-", small, large)
            if is_affine(gap):
                yield gap


def _rewritten(expr: Expr, guards: Guards, rule: Callable[[Call, Guards], Expr]) -> Expr:
    """Apply `rule` from the leaves up, with the guards that hold at each node."""
    if not (isinstance(expr, Call) and varies(expr)):
        return expr
    inner = [guards] * len(expr.args)
    if expr.op == "where":
        inner[1:] = [(*guards, *_guards(expr.args[0], holds)) for holds in (True, False)]
    pairs = zip(expr.args, inner, strict=True)
    return rule(Call(expr.op, tuple(_rewritten(each, held, rule) for each, held in pairs)), guards)


@lru_cache(maxsize=4096)
def _ratio(expr: Expr, guard: Expr) -> Expr | None:
    """The constant that multiplies the guard to give `expr`. It has no value for a level guard."""
    if not (varies(expr) and is_affine(expr)):
        return None
    rise, run = derivative(expr), derivative(guard)
    if when_equal(call("*", expr, run), call("*", guard, rise)) != ALWAYS:
        return None
    ratio = call("/", rise, run)
    if constant_value(run):
        return ratio
    # In a slope, dividing by [0, w] presumes that the divisor is not zero. This one may be.
    return call("where", call("<", ZERO, call("abs", run)), ratio, call("/", ONE, ZERO))


def _unsigned(expr: Call, guards: Guards) -> Expr:
    for guard in guards if expr.op == "abs" else ():
        if ratio := _ratio(u := expr.args[0], guard):
            return call("where", call("<", ZERO, ratio), u, call("neg", u))
    return expr


def _is_root(expr: Expr) -> bool:
    """Whether it is a power that has no value for a negative base."""
    match expr:
        case Call("sqrt", (u,)):
            return varies(u)
        case Call("^", (u, v)):
            return varies(u) and not varies(v) and whole_exponent(v) is None
    return False


def _clamped(expr: Call, guards: Guards) -> Expr:
    for guard in guards if _is_root(expr) else ():
        exponent, rest = _factored(u := expr.args[0], guard)
        if exponent != ZERO:
            base = call("where", call("<", ZERO, rest), call("max", u, ZERO), u)
            return call(expr.op, base, *expr.args[1:])
    return expr


def _pieces_tightened(expr: Call, guards: Guards) -> Expr:
    if expr.op != "where" or not varies(condition := expr.args[0]):
        return expr
    pieces = zip(expr.args[1:], (True, False), strict=True)
    tight = (_tightened(piece, (*guards, *_guards(condition, holds))) for piece, holds in pieces)
    return call("where", condition, *tight)


def _tightened(slope: Expr, guards: Guards) -> Expr:
    """Add a form with the lowest power of a guard taken out, where two powers could cancel."""
    if is_larger(slope, MAX_FACTORED_NODES):
        return slope
    tight, bases = slope, [children(each)[0] for each in nodes(slope) if _is_root(each)]
    for guard in guards:
        vanishing = [base for base in bases if _factored(base, guard)[0] != ZERO]
        if len(vanishing) > 1 or not all(map(is_affine, vanishing)):
            exponent, rest = _factored(slope, guard)
            other = call("*", call("^", call("max", guard, ZERO), exponent), rest)
            tight = call("tighter", _rewritten(tight, guards, _zero_kept), other)
    return tight


def _zero_kept(expr: Call, guards: Guards) -> Expr:
    """A coefficient that is exactly zero takes its term away, however steep that is."""
    if expr.op == "*" and any(map(_is_root, nodes(expr))):
        for factor in expr.args:
            if not (varies(factor) or isinstance(factor, Number)):
                return call("where", call("<", ZERO, call("abs", factor)), expr, ZERO)
    return expr


def _factored(expr: Expr, guard: Expr) -> Factored:
    """Holds wherever the guard is positive."""
    if not varies(expr):
        return ZERO, expr
    if ratio := _ratio(expr, guard):
        return ONE, ratio
    found: Factored = ZERO, expr
    match expr:
        case Call("tighter", (u, _)):
            found = _factored(u, guard)
        case Call("neg" | "abs" as op, (u,)):
            exponent, rest = _factored(u, guard)
            found = exponent, call(op, rest)
        case Call("*" | "/" as op, (u, v)):
            (first, a), (second, b) = _factored(u, guard), _factored(v, guard)
            found = _computed("+" if op == "*" else "-", first, second), call(op, a, b)
        case Call("sqrt", (u,)):
            exponent, rest = _factored(u, guard)
            found = _computed("*", exponent, number(0.5)), call("sqrt", rest)
        case Call("^", (u, v)) if not varies(v):
            exponent, rest = _factored(u, guard)
            found = _computed("*", exponent, v), call("^", rest, v)
        case Call("+" | "-" | "where" as op, (*condition, u, v)):
            (first, a), (second, b) = _factored(u, guard), _factored(v, guard)
            if first != second:
                a, b = _faded(a, guard, first, second), _faded(b, guard, second, first)
                first = _computed("min", first, second)
            found = first, call(op, *condition, a, b)
    return found


def _faded(rest: Expr, guard: Expr, exponent: Expr, other: Expr) -> Expr:
    """The rest, once only the lower of the two exponents is taken out."""
    excess = _computed("-", exponent, other)
    power = call("^", call("max", guard, ZERO), excess)
    return call("*", call("where", call("<", ZERO, excess), power, ONE), rest)


def _computed(op: str, u: Expr, v: Expr) -> Expr:
    """Exponents are kept exact where they can be, so that equal ones are seen to be equal."""
    if isinstance(u, Number) and isinstance(v, Number):
        a, b = u.value, v.value
        return Number({"+": a + b, "-": a - b, "*": a * b, "min": min(a, b)}[op])
    if op == "*" and u in (ZERO, ONE):
        return ZERO if u == ZERO else v
    if op in "+-" and v == ZERO:
        return u
    return v if op == "+" and u == ZERO else call(op, u, v)

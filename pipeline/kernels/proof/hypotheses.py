"""What the theorems assume of a map, as conditions on its parameters.

The slope bound of a curved branch is no such condition; `slopes.py` proves it.
"""

from collections.abc import Iterator

from pipeline.kernels.proof.identities import ALWAYS, NEVER, when_equal
from pipeline.kernels.proof.stays import either, stay_hypotheses
from pipeline.maps.derivative import ZERO, derivative
from pipeline.maps.expression import (
    COMPARISONS,
    CONNECTIVES,
    Call,
    Expr,
    call,
    children,
    is_larger,
    nodes,
    number,
    varies,
)
from pipeline.maps.family import Family
from pipeline.maps.pieces.forms import Form
from pipeline.maps.rewriting import at, is_affine

MAX_NODES = 20_000
EXPANDING = "each branch is defined up to its ends, with a slope above 1"


def obstacle(family: Family) -> str | None:
    """Why no map of the family can be enclosed, if so."""
    if family.has_python:
        return "Python functions cannot be enclosed rigorously; give the family as formulas"
    for node in (*nodes(family.left), *nodes(family.right)):
        if isinstance(node, Call) and node.op == "floor" and varies(node):
            return "a branch takes mod or floor of x, and so may jump"
    trees = [*end_values(family), derivative(family.left), derivative(family.right)]
    if any(is_larger(tree, MAX_NODES) for tree in trees):
        return f"written out, its slopes or its values at the ends have over {MAX_NODES:,} terms"
    return None


def has_constant_slopes(family: Family) -> bool:
    return is_affine(family.left) and is_affine(family.right)


def end_values(family: Family) -> tuple[Expr, Expr, Expr, Expr]:
    """The left branch at its two ends, then the right one."""
    top, bottom = (
        family.value_at_cut(branch) if isinstance(family, Form) else at(branch, family.cut)
        for branch in (family.left, family.right)
    )
    return at(family.left, family.lower), top, bottom, at(family.right, family.upper)


def hypotheses(family: Family) -> list[tuple[str, Expr]]:
    """Each hypothesis in words and as a condition."""
    lower, cut, upper = family.lower, family.cut, family.upper
    first, top, bottom, last = end_values(family)
    found: list[tuple[str, Expr]] = [
        ("lower < cut < upper", call("and", call("<", lower, cut), call("<", cut, upper))),
        ("left(cut) = upper, exactly", _equal(top, upper)),
        ("right(cut) = lower, exactly", _equal(bottom, lower)),
        ("left(lower) >= lower", either(when_equal(first, lower), call("<=", lower, first))),
        ("right(upper) <= upper", either(when_equal(last, upper), call("<=", last, upper))),
        *_joints(family.left, lower, cut),
        *_joints(family.right, cut, upper),
        *(stay_hypotheses(family) if isinstance(family, Form) else ()),
    ]
    if compared := _compared(family.left, family.right, lower, cut, upper):
        found.append(("each comparison has a value", call("defined", _total(compared))))
    if has_constant_slopes(family):
        for branch, value in ((family.left, first), (family.right, last)):
            steep = call("<", number(1), derivative(branch))
            found.append((EXPANDING, call("and", call("defined", value), steep)))
    return [(words, condition) for words, condition in found if condition != ALWAYS]


def _equal(u: Expr, v: Expr) -> Expr:
    """By an identity, or else at the one point: both inequalities hold only in exact arithmetic."""
    return either(when_equal(u, v), call("and", call("<=", u, v), call("<=", v, u)))


def _joints(branch: Expr, start: Expr, stop: Expr) -> Iterator[tuple[str, Expr]]:
    """The two pieces of each `where` must meet at every place where it can switch."""
    for node in dict.fromkeys(nodes(branch)):
        match node:
            case Call("where", (condition, u, v)):
                for difference in filter(varies, _differences(condition)):
                    if not is_affine(difference):
                        yield "pieces are chosen by comparisons that are linear in x", NEVER
                        continue
                    joint = call(
                        "neg", call("/", at(difference, number(0)), derivative(difference))
                    )
                    outside = call("or", call("<", joint, start), call("<", stop, joint))
                    sides = at(u, joint), at(v, joint)
                    too_large = any(is_larger(side, MAX_NODES) for side in sides)
                    meet = NEVER if too_large else _equal(*sides)
                    yield "the pieces of a branch meet, exactly", either(meet, outside)


def _compared(*exprs: Expr) -> list[Expr]:
    """Numbers that exist only if the comparisons that choose pieces in `exprs` have values.

    An enclosure cannot tell: it takes a comparison without a value for one that is merely open.
    """
    found: list[Expr] = []
    for expr in exprs:
        match expr:
            case Call("where", (condition, u, v)) if not varies(condition):
                found += _compared(condition)
                if any(pieces := (_compared(u), _compared(v))):
                    found.append(call("where", condition, *map(_total, pieces)))
            case Call("and", (first, second)) if not varies(first):
                found += _compared(call("where", first, second, ZERO))
            case Call("or", (first, second)) if not varies(first):
                found += _compared(call("where", first, ZERO, second))
            case Call(op, args) if op in COMPARISONS:
                found += [*(at(side, ZERO) for side in args), *_compared(*args)]
            case _:
                found += _compared(*children(expr))
    return list(dict.fromkeys(found))


def _total(terms: list[Expr]) -> Expr:
    total: Expr = ZERO
    for term in terms:
        total = call("+", total, term)
    return total


def _differences(condition: Expr) -> Iterator[Expr]:
    match condition:
        case Call(op, args) if op in CONNECTIVES:
            for part in args:
                yield from _differences(part)
        case Call(op, args) if op in COMPARISONS:
            yield call("-", *args)

"""Rewrite formulas so that vector lanes, which work out both sides of a choice, call less."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from pipeline.arithmetic.portable.functions import RECIPES
from pipeline.maps.derivative import ONE
from pipeline.maps.expression import Call, Expr, Number, call, nodes, varies, whole_exponent


def is_costly(expr: Expr) -> bool:
    """Whether this node takes a power or an elementary function of something that varies."""
    if not (isinstance(expr, Call) and expr.op in RECIPES and varies(expr)):
        return False
    return expr.op != "^" or whole_exponent(expr.args[1]) is None


def has_costly_calls(*formulas: Expr) -> bool:
    return any(is_costly(node) for formula in formulas for node in nodes(formula))


def reusing_powers(slope: Expr, formula: Expr) -> Expr:
    """The slope of `formula`, with each u^(v − 1) found from the formula's own u^v."""
    lowered: dict[Expr, Expr] = {}
    for power in _costly_calls([formula]):
        if power.op == "^" and not varies(exponent := power.args[1]):
            less = Number(exponent.value - 1) if isinstance(exponent, Number) else None
            key = call("^", power.args[0], less or call("-", exponent, ONE))
            lowered[key] = call("lowered_power", power, *power.args)
    return _replaced(slope, lowered)


def sharing_calls(formulas: Sequence[Expr]) -> list[Expr]:
    """The same values, with where(c, f(a), f(b)) turned into f(where(c, a, b)) at any depth.

    A call with no partner gets 1 in the lanes that do not need it, so that none is unusual.
    """
    formulas, done = list(formulas), set[Expr]()
    for _ in _choices(formulas):
        if not (waiting := [each for each in _choices(formulas) if each.args[0] not in done]):
            break
        done.add(condition := waiting[0].args[0])
        choices = [each for each in waiting if each.args[0] == condition]
        first, second = (_costly_calls(each.args[side] for each in choices) for side in (1, 2))
        outside = (_replaced(each, dict.fromkeys(choices, condition)) for each in formulas)
        common = {*first} & {*second} | {*_costly_calls(outside)}
        swaps = _paired(
            condition, [[c for c in side if c not in common] for side in (first, second)]
        )
        shared: dict[Expr, Expr] = {
            each: call("where", condition, *map(_replaced, each.args[1:], swaps))
            for each in choices
        }
        formulas = [_replaced(formula, shared) for formula in formulas]
    return formulas


def _paired(condition: Expr, sides: list[list[Call]]) -> list[dict[Expr, Expr]]:
    """For each side of a choice, what replaces its calls."""
    swaps: list[dict[Expr, Expr]] = [{}, {}]
    # Both lists have inner calls first. Taken in order, no pair needs the result of a later one.
    while sides[0] or sides[1]:
        pair: list[Call | None] = [side[0] if side else None for side in sides]
        if pair[0] and pair[1] and pair[0].op != pair[1].op:
            pair[len(sides[0]) >= len(sides[1])] = None
        arguments = [
            [_replaced(part, swap) for part in each.args] if each else []
            for each, swap in zip(pair, swaps, strict=True)
        ]
        chosen = (
            a if a == b else call("where", condition, a, b)
            for a, b in zip_longest(*arguments, fillvalue=ONE)
        )
        merged = call(next(each.op for each in pair if each), *chosen)
        for each, side, swap in zip(pair, sides, swaps, strict=True):
            if each:
                swap[side.pop(0)] = merged
    return swaps


def _choices(formulas: Iterable[Expr]) -> list[Call]:
    return [each for each in _inner_first(formulas) if each.op == "where"]


def _costly_calls(formulas: Iterable[Expr]) -> list[Call]:
    return list(filter(is_costly, _inner_first(formulas)))


def _inner_first(formulas: Iterable[Expr]) -> Iterator[Call]:
    """Each distinct call that varies, after its arguments."""
    seen: set[Expr] = set()

    def walk(expr: Expr) -> Iterator[Call]:
        if isinstance(expr, Call) and expr not in seen and varies(expr):
            seen.add(expr)
            for part in expr.args:
                yield from walk(part)
            yield expr

    for formula in formulas:
        yield from walk(formula)


def _replaced(expr: Expr, swaps: dict[Expr, Expr]) -> Expr:
    if expr in swaps:
        return swaps[expr]
    if isinstance(expr, Call):
        return Call(expr.op, tuple(_replaced(part, swaps) for part in expr.args))
    return expr

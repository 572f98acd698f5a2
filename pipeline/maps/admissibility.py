"""A family's conditions as the numerical tests read them. Proofs read them exactly."""

import math
from collections.abc import Mapping

import numpy as np

from pipeline.hints import Array, Floats
from pipeline.maps.expression import CONNECTIVES, Call, Expr, call, children, number
from pipeline.maps.family import Family
from pipeline.maps.numeric import value_of


def forgiving(condition: Expr) -> Expr:
    """Allow a computed side of <= one rounding error.

    Without it, a grid of 100 points an axis loses part of the edge alpha + beta = 2.
    """
    match condition:
        case Call(op, args) if op in CONNECTIVES:
            return call(op, *map(forgiving, args))
        case Call("<=", (small, large)) if children(small) or children(large):
            size = call("min", call("abs", small), call("abs", large))
            return call("<=", small, call("+", large, call("*", number(2.0**-52), size)))
    return condition


def failed_condition(family: Family, values: Mapping[str, float]) -> str | None:
    """The label of the first condition that the point fails. Later ones may presume earlier."""
    for name in family.parameters:
        if not math.isfinite(values[name]):
            return f"{name} is finite"
    for label, condition in family.conditions.items():
        if not value_of(forgiving(condition), values):
            return label
    return None


def are_admissible(family: Family, points: Floats) -> Array:
    """For each row of `points`, whether it fails no condition."""
    values = dict(zip(family.parameters, points.T, strict=True))
    met = np.ones(len(points), bool)
    for column in values.values():
        met &= np.isfinite(column)
    for condition in family.conditions.values():
        met &= value_of(forgiving(condition), values)
    return met

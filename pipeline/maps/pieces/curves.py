"""A family's map and the arguments of its switches, as functions to evaluate on many segments."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pipeline.hints import Array, Floats
from pipeline.maps.derivative import ZERO, derivative
from pipeline.maps.derived import once_per_family
from pipeline.maps.expression import (
    Call,
    Expr,
    Name,
    Number,
    X,
    is_larger,
    is_truth,
    names,
)
from pipeline.maps.family import Family
from pipeline.maps.numeric import value_of
from pipeline.maps.pieces.ranges import Range, range_of
from pipeline.maps.pieces.switches import argument_of, switched
from pipeline.maps.rewriting import is_affine, unwrapped

# Past this size of the slope, its derivative costs more than it saves.
_MAX_SLOPE_NODES = 400
LEVEL = Name("_level")

# (family, points, owners, states, x): the map of `points[owners]` at x, with its switches held.
# Python functions are too slow to sample unless they are compiled, which is not done here.
Sampler = Callable[[Family, Floats, Array, Floats, Floats], Floats]


@dataclass(frozen=True)
class Tree:
    expr: Expr
    names: frozenset[str] = frozenset()
    is_sampled: bool = False


@dataclass(frozen=True)
class Curve:
    """A function of x that is smooth on each segment. Only a formula has more than a `value`."""

    value: Tree
    slope: Tree | None = None
    bend: Tree | None = None
    # Where there is a formula for them: the x at which it is LEVEL, and its turning point.
    inverse: Tree | None = None
    turn: Tree | None = None


@dataclass(frozen=True)
class Curves:
    map: Curve
    arguments: tuple[Curve, ...]
    # The numbers in them that are free of x, which are computed once for each map.
    constants: dict[Expr, Name]


@once_per_family
def curves_of(family: Family) -> Curves:
    formula = switched(family)
    constants: dict[Expr, Name] = {}

    def hoisted(expr: Expr) -> Expr:
        if isinstance(expr, Number) or expr == X or expr in formula.states:
            return expr
        if isinstance(expr, Call) and (is_truth(expr) or names(expr) - set(family.parameters)):
            return Call(expr.op, tuple(map(hoisted, expr.args)))
        return constants.setdefault(expr, Name(f"_constant{len(constants)}"))

    def curve(expr: Expr) -> Curve:
        smooth = hoisted(formula.held(expr))
        value, slope = _tree(hoisted(formula.held(expr, corners=False))), derivative(smooth)
        if is_affine(smooth):
            inverse = unwrapped(smooth, LEVEL).get(X, ZERO)
            return Curve(value, _tree(slope), inverse=_tree(inverse))
        if is_affine(slope):
            return Curve(value, _tree(slope), turn=_tree(unwrapped(slope, ZERO).get(X, ZERO)))
        is_large = is_larger(slope, _MAX_SLOPE_NODES)
        return Curve(value, _tree(slope), None if is_large else _tree(derivative(slope)))

    arguments = tuple(curve(argument_of(each.op, each.args)) for each in formula.switches)
    whole = curve(formula.typed) if formula.is_formula else Curve(Tree(X, is_sampled=True))
    return Curves(whole, arguments, constants)


def _tree(expr: Expr) -> Tree:
    return Tree(expr, frozenset(names(expr) - {X.name, LEVEL.name}))


@dataclass(frozen=True)
class Segments:
    """Intervals in order: by the map that is their `owner`, and then from left to right."""

    family: Family
    points: Floats
    constants: dict[str, Floats]
    sampler: Sampler
    owner: Array
    start: Floats
    end: Floats
    # A column for each switch.
    states: Floats

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, chosen: Array) -> "Segments":
        own = {key: getattr(self, key)[chosen] for key in ("owner", "start", "end", "states")}
        return replace(self, **own)

    def bound(self, tree: Tree) -> Callable[..., Floats]:
        """The tree as a function of one x for each segment, and of LEVEL."""
        if tree.is_sampled:
            return lambda x: self.sampler(self.family, self.points, self.owner, self.states, x)
        values = self._values(tree)

        def function(x: Floats, level: Floats | float = 0.0) -> Floats:
            found = value_of(tree.expr, {**values, X.name: x, LEVEL.name: level})
            return found if np.shape(found) == x.shape else np.full(x.shape, found)

        return function

    def range(self, tree: Tree) -> Range:
        """The least and the greatest value on each segment."""
        least, most = range_of(tree.expr, self._values(tree), self.start, self.end)
        return np.broadcast_to(least, len(self)), np.broadcast_to(most, len(self))

    def _values(self, tree: Tree) -> dict[str, Floats]:
        return {
            name: self.constants[name][self.owner]
            if name in self.constants
            else self.states[:, int(name.removeprefix("_state"))]
            for name in tree.names
        }


def whole_domains(
    family: Family, points: Floats, lower: Floats, upper: Floats, sampler: Sampler
) -> Segments:
    """One segment for each map."""
    values, count = columns(family, points), len(points)
    constants = {
        name.name: np.broadcast_to(value_of(expr, values), count)
        for expr, name in curves_of(family).constants.items()
    }
    states = np.zeros((count, len(switched(family).switches)))
    return Segments(family, points, constants, sampler, np.arange(count), lower, upper, states)


def columns(family: Family, points: Floats) -> dict[str, Floats]:
    return dict(zip(family.parameters, points.T, strict=False))

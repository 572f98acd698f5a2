"""The two-branch family that a typed map is, wherever it turns out to be a Lorenz map.

Each branch is the typed formula with its switches held as they are on that side of the cut. The
whole number that a floor takes is a hidden parameter, so that one form serves for all of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline.maps.derivative import ZERO
from pipeline.maps.derived import derived, once_per_family
from pipeline.maps.expression import CONNECTIVES, Call, Expr, Name, X, call, number, varies
from pipeline.maps.family import Family
from pipeline.maps.pieces.switches import (
    CORNERS,
    JUMPS,
    argument_of,
    corner_sides,
    switched,
    switches_in,
)
from pipeline.maps.rewriting import at, is_affine, replaced, tidy, unwrapped

LEFT, RIGHT = 0, 1
# In place of a state: the switch changes within the branch, and stays in its formula.
CHANGES = -(2**40)
# Hidden parameters: a cut that has no formula, and the least and greatest x of each branch.
CUT = Name("_cut")
BOUNDS = tuple(Name(f"_bound{place}") for place in range(4))
# The variable within Call("root", (g, guess)), which stands for the zero of g near the guess.
UNKNOWN = Name("_unknown")

# For each switch, its state on the left and on the right. A floor counts from its left one.
Pattern = tuple[tuple[int, int], ...]


class Stay(NamedTuple):
    """Inside the branch on `side`, `argument` must lie strictly between the bounds that it has."""

    side: int
    argument: Expr
    least: Expr | None
    most: Expr | None


class Form(Family):
    """It is the typed map, but for its values at the joints, if all its `stays` hold."""

    stays: tuple[Stay, ...]
    # The values that subtrees take at the cut, by its definition.
    at_cut: Mapping[Expr, Expr]

    def value_at_cut(self, expr: Expr) -> Expr:
        return at(replaced(expr, self.at_cut), self.cut)


class Forms(NamedTuple):
    """A form for floating point, and for proofs the same with its cut exact, if there is one."""

    numerical: Form
    exact: Form | None


def floor_name(place: int) -> Name:
    return Name(f"_floor{place}")


@once_per_family
def forms_of(family: Family, pattern: Pattern, narrowed: bool) -> Forms:
    """If `narrowed`, the domain runs between the two images of the cut."""
    formula = switched(family)
    cuts = [
        place
        for place, (switch, states) in enumerate(zip(formula.switches, pattern, strict=True))
        if switch.op in JUMPS and abs(states[LEFT] - states[RIGHT]) == 1
    ]
    sides = [_Side(formula.switches, pattern, side) for side in (LEFT, RIGHT)]
    branches = [side.simplest(formula.typed) for side in sides]
    has_floor = any(each.op == "floor" for branch in branches for each in switches_in(branch))
    if not (formula.is_formula and cuts) or has_floor:
        return Forms(_clipped(family, narrowed), None)

    place = next((place for place in cuts if place in sides[LEFT].met), cuts[0])
    switch = formula.switches[place]
    level: Expr = ZERO
    if switch.op == "floor":
        level = tidy("+", floor_name(place), number(max(pattern[place][RIGHT], 0)))
    at_cut = unwrapped(sides[LEFT].argument(switch), level)
    met = sorted(sides[LEFT].met | sides[RIGHT].met | {place})
    hidden = [floor_name(k) for k in met if formula.switches[k].op == "floor"]
    stays = tuple(dict.fromkeys(sides[LEFT].stays + sides[RIGHT].stays))
    if X in at_cut:
        form = _form(family, branches, at_cut[X], at_cut, hidden, stays, narrowed)
        return Forms(form, form)
    hidden.append(CUT)
    core, value = [*at_cut.items()][-1]
    root = call("root", at(tidy("-", core, value), UNKNOWN), CUT)
    exact = _form(family, branches, root, at_cut, hidden, stays, narrowed)
    numerical = _form(family, branches, CUT, at_cut, hidden, (), narrowed)
    return Forms(numerical, None if switches_in(core) else exact)


def _clipped(family: Family, narrowed: bool) -> Form:
    """For any map: each branch is the whole of it, with x kept to that branch's side."""
    branches = [
        at(switched(family).typed, call("min", call("max", X, least), greatest))
        for least, greatest in (BOUNDS[:2], BOUNDS[2:])
    ]
    return _form(family, branches, CUT, {}, [CUT, *BOUNDS], (), narrowed)


def _form(
    family: Family,
    branches: list[Expr],
    cut: Expr,
    at_cut: dict[Expr, Expr],
    hidden: list[Name],
    stays: tuple[Stay, ...],
    narrowed: bool,
) -> Form:
    parts: dict[str, Any] = {"left": branches[LEFT], "right": branches[RIGHT], "cut": cut}
    if narrowed:
        parts["upper"], parts["lower"] = (at(replaced(each, at_cut), cut) for each in branches)
    names = [each.name for each in hidden]
    return derived(Form, family, names, **parts, has_cut=True, stays=stays, at_cut=at_cut)


@dataclass
class _Side:
    """Holds the switches of formulas as they are on one side, and notes what that presumes."""

    switches: tuple[Call, ...]
    pattern: Pattern
    side: int

    def __post_init__(self) -> None:
        self.stays: list[Stay] = []
        self.met: set[int] = set()

    def simplest(self, expr: Expr) -> Expr:
        """Corners are held only if that leaves a linear formula."""
        trial = _Side(self.switches, self.pattern, self.side)
        return self._held(expr, corners=is_affine(trial._held(expr, corners=True)))

    def argument(self, switch: Call) -> Expr:
        return self.simplest(argument_of(switch.op, switch.args))

    def _held(self, expr: Expr, corners: bool) -> Any:
        """A condition that is the same throughout comes back as a bool."""
        if not (isinstance(expr, Call) and varies(expr)):
            return expr
        if expr.op in (JUMPS + CORNERS if corners else JUMPS):
            place = self.switches.index(expr)
            if (state := self.pattern[place][self.side]) != CHANGES:
                return self._in_state(expr, place, state, corners)
        first, *others = expr.args
        held = self._held(first, corners)
        if isinstance(held, bool):
            if expr.op == "where":
                return self._held(others[not held], corners)
            return held if held == (expr.op == "or") else self._held(others[0], corners)
        rest = [self._held(other, corners) for other in others]
        if expr.op in CONNECTIVES and isinstance(rest[0], bool):
            return rest[0] if rest[0] == (expr.op == "or") else held
        return tidy(expr.op, held, *rest)

    def _in_state(self, switch: Call, place: int, state: int, corners: bool) -> Any:
        self.met.add(place)
        argument = self.argument(switch)
        if switch.op == "floor":
            whole, above = (tidy("+", floor_name(place), number(k)) for k in (state, state + 1))
            self.stays.append(Stay(self.side, argument, whole, above))
            return whole
        self.stays.append(Stay(self.side, argument, *((None, ZERO) if state else (ZERO, None))))
        if switch.op in CORNERS:
            return self._held(corner_sides(switch.op, switch.args)[not state], corners)
        return bool(state)

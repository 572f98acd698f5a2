"""The smooth formula that a map follows between two joints, and what keeps it to that formula."""

import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pipeline.maps.derivative import ONE
from pipeline.maps.derived import once_per_family
from pipeline.maps.expression import (
    COMPARISONS,
    CONNECTIVES,
    Call,
    Expr,
    Number,
    call,
    number,
    varies,
    whole_exponent,
)
from pipeline.maps.family import Family
from pipeline.maps.pieces.switches import CORNERS, JUMPS, argument_of, corner_sides, switched
from pipeline.maps.rewriting import tidy

_EXACT: dict[str, Any] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
    "abs": abs,
    "floor": lambda u: u // 1,
    "min": min,
    "max": max,
    "<": operator.lt,
    "<=": operator.le,
}


class Choice(NamedTuple):
    """A switch that the formula passes through, with the state in which it is held."""

    argument: Expr
    state: int
    is_floor: bool


class Branch(NamedTuple):
    """The map is `formula` wherever all `guards` are positive (Lemma G1). Inner ones come first."""

    formula: Expr
    guards: tuple[Expr, ...]
    choices: tuple[Choice, ...]


@once_per_family
def branch_of(family: Family, states: tuple[int, ...]) -> Branch:
    """The branch with these states of the family's switches. Any states will do as a guess."""
    formula = switched(family)
    holder = _Holder(formula.switches, states)
    held = holder.held(formula.typed)
    return Branch(held, tuple(dict.fromkeys(holder.guards)), tuple(holder.choices))


def crossing(before: Branch, after: Branch) -> tuple[Expr, Expr]:
    """The argument of the first switch that differs between two branches, and its level there."""
    pairs = zip(before.choices, after.choices, strict=False)
    first, second = next(pair for pair in pairs if pair[0] != pair[1])
    return first.argument, number(max(first.state, second.state) if first.is_floor else 0)


def takes_root(expr: Call) -> bool:
    """Whether it has no value where its first argument, which depends on x, is negative."""
    is_root = expr.op == "sqrt" or (expr.op == "^" and whole_exponent(expr.args[1]) is None)
    return is_root and varies(expr.args[0])


class _Holder:
    def __init__(self, switches: Sequence[Call], states: Sequence[int]) -> None:
        self.states = dict(zip(switches, states, strict=True))
        self.guards: list[Expr] = []
        self.choices: list[Choice] = []
        self.known: dict[Expr, Any] = {}

    def held(self, expr: Expr) -> Any:
        """A condition that the states settle comes back as a bool."""
        if not (isinstance(expr, Call) and varies(expr)):
            return expr
        if expr not in self.known:
            chooses = expr.op in ("where", *CONNECTIVES)
            self.known[expr] = self._chosen(expr) if chooses else self._applied(expr)
        return self.known[expr]

    def _chosen(self, expr: Call) -> Any:
        first = self.held(expr.args[0])
        if expr.op == "where":
            if isinstance(first, bool):
                return self.held(expr.args[1 if first else 2])
            return call("where", first, *map(self.held, expr.args[1:]))
        decisive = expr.op == "or"
        if first is decisive or (second := self.held(expr.args[1])) is decisive:
            return decisive
        if isinstance(first, bool) or isinstance(second, bool):
            return second if isinstance(first, bool) else first
        return call(expr.op, first, second)

    def _applied(self, expr: Call) -> Any:
        args = tuple(map(self.held, expr.args))
        made = Call(expr.op, args)
        if expr.op in _EXACT and all(isinstance(each, Number) for each in args):
            exact = _EXACT[expr.op](*(each.value for each in args))
            return exact if expr.op in COMPARISONS else Number(Fraction(exact))
        if expr.op in JUMPS + CORNERS and varies(argument := argument_of(expr.op, args)):
            return self._switch(made, argument, self.states[expr])
        if takes_root(made):
            self.guards.append(args[0])
        elif expr.op in ("arcsin", "arccos") and varies(made):
            self.guards += [call("-", ONE, args[0]), call("+", ONE, args[0])]
        return made

    def _switch(self, expr: Call, argument: Expr, state: int) -> Any:
        self.choices.append(Choice(argument, state, expr.op == "floor"))
        if expr.op == "floor":
            above = tidy("-", argument, number(state))
            self.guards += [above, tidy("-", number(state + 1), argument)]
            return number(state)
        self.guards.append(tidy("neg", argument) if state else argument)
        if expr.op in CORNERS:
            return corner_sides(expr.op, expr.args)[0 if state else 1]
        return bool(state)

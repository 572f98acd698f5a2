"""A family's conditions and hypotheses, as they are put to a box (Lemma B1).

A box across the edge of admissibility holds maps that break a hypothesis. Nothing is claimed of
those, so a hypothesis that only restates a condition needs no proof.
"""

from collections.abc import Iterator

from pipeline.kernels.proof.hypotheses import hypotheses
from pipeline.kernels.proof.identities import ALWAYS, NEVER, constant_value, when_equal
from pipeline.maps.derivative import ONE, ZERO
from pipeline.maps.expression import (
    COMPARISONS,
    CONNECTIVES,
    Call,
    Expr,
    Name,
    call,
    names,
    nodes,
    number,
)
from pipeline.maps.family import Family
from pipeline.maps.rewriting import replaced

MAX_DIVISORS = 4
USUAL_FLOORS = 0, -1, 1


def box_conditions(family: Family) -> list[Expr]:
    """The conditions, less the comparisons of a number with itself, which no enclosure settles."""

    def settled(condition: Expr) -> Expr:
        match condition:
            case Call(op, args) if op in CONNECTIVES:
                return call(op, *map(settled, args))
            case Call(op, (u, v)) if when_equal(u, v) == ALWAYS:
                return call("defined", call("-", v, u)) if op == "<=" else NEVER
        return condition

    return [settled(condition) for condition in family.conditions.values()]


def box_hypotheses(family: Family) -> list[tuple[str, Expr]]:
    """Each hypothesis in words, and a condition that implies it at an admissible point."""
    given = [each for condition in family.conditions.values() for each in _conjuncts(condition)]

    def eased(statement: Expr) -> Expr:
        match statement:
            case Call(op, args) if op in CONNECTIVES:
                return call(op, *map(eased, args))
            case Call(op, (u, v)) if op in COMPARISONS and statement not in (ALWAYS, NEVER):
                for guard, margin in _with_floors_fixed(call("-", v, u)):
                    for known in (each for each in given if op == "<=" or each.op == "<"):
                        if factor := _factor(margin, call("-", *reversed(known.args))):
                            follows = call("and", call("defined", margin), call("<", ZERO, factor))
                            return call("or", call("and", guard, follows), statement)
        return statement

    return [(words, eased(statement)) for words, statement in hypotheses(family)]


def _with_floors_fixed(margin: Expr) -> Iterator[tuple[Expr, Expr]]:
    """A form hides the whole numbers that its floors take, and a condition presumes what they are.

    Each result is a condition on them, and the margin if that holds.
    """
    floors = [Name(name) for name in sorted(names(margin)) if name.startswith("_floor")]
    for whole in map(number, USUAL_FLOORS if floors else [0]):
        guard: Expr = ALWAYS
        for floor in floors:
            guard = call(
                "and", guard, call("and", call("<=", floor, whole), call("<=", whole, floor))
            )
        yield guard, replaced(margin, dict.fromkeys(floors, whole))


def _conjuncts(condition: Expr) -> Iterator[Call]:
    match condition:
        case Call("and", args):
            for part in args:
                yield from _conjuncts(part)
        case Call(op, _) if op in COMPARISONS:
            yield condition


def _factor(margin: Expr, known: Expr) -> Expr | None:
    """A formula k for which `margin` is a positive constant times k times `known`."""
    for above in (ONE, *_divisors(known)):
        for below in (ONE, *_divisors(margin)):
            factor = call("/", above, below)
            if (constant_value(call("/", margin, call("*", factor, known))) or 0) > 0:
                return factor
    return None


def _divisors(expr: Expr) -> list[Expr]:
    found = (node.args[1] for node in nodes(expr) if isinstance(node, Call) and node.op == "/")
    return list(dict.fromkeys(found))[:MAX_DIVISORS]

"""The places in a formula where it changes from one smooth expression to another.

Each floor, comparison, abs, min and max of x is a switch. Its state is the floor of its argument,
or else 1 where that is negative and 0 where it is not. With all states held, a formula is smooth.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.maps.derivative import ZERO, has_derivative
from pipeline.maps.derived import once_per_family
from pipeline.maps.expression import COMPARISONS, Call, Expr, Name, call, varies
from pipeline.maps.family import Family, whole_map
from pipeline.maps.rewriting import is_affine, tidy

JUMPS = ("floor", *COMPARISONS)
CORNERS = ("abs", "min", "max")


def argument_of(op: str, args: tuple[Expr, ...]) -> Expr:
    if op in ("floor", "abs"):
        return args[0]
    return tidy("-", *(reversed(args) if op == "max" else args))


def corner_sides(op: str, args: tuple[Expr, ...]) -> tuple[Expr, ...]:
    """What abs, min or max is in state 1, and in state 0."""
    return (tidy("neg", args[0]), args[0]) if op == "abs" else args


def switches_in(expr: Expr) -> list[Call]:
    """Inner ones first. What goes into a Python function is as unknown as its inside."""

    def walk(node: Expr) -> Iterator[Call]:
        if isinstance(node, Call) and varies(node):
            for argument in node.args:
                yield from walk(argument)
            if node.op in JUMPS + CORNERS:
                yield node

    return list(dict.fromkeys(walk(expr)))


def may_jump(expr: Expr) -> bool:
    return any(switch.op in JUMPS for switch in switches_in(expr))


@dataclass(frozen=True)
class Switched:
    """A family's map, with the name in `states` for the state of each of its `switches`."""

    typed: Expr
    switches: tuple[Call, ...]
    states: tuple[Name, ...]
    # False if x passes through a Python function, which can only be sampled.
    is_formula: bool

    def held(self, expr: Expr, corners: bool = True) -> Expr:
        """`expr` with its switches held. For values, corners are best left as they are: held,
        abs(u) may come out below zero by rounding."""
        if not (isinstance(expr, Call) and varies(expr)):
            return expr
        args = tuple(self.held(argument, corners) for argument in expr.args)
        if expr.op not in (JUMPS + CORNERS if corners else JUMPS):
            return Call(expr.op, args)
        state = self.states[self.switches.index(expr)]
        if expr.op in CORNERS:
            return call("where", call("<", ZERO, state), *corner_sides(expr.op, args))
        return state if expr.op == "floor" else call("<", ZERO, state)


@once_per_family
def switched(family: Family) -> Switched:
    typed = whole_map(family) if family.has_cut else family.left
    switches = tuple(switches_in(typed))
    states = tuple(Name(f"_state{place}") for place in range(len(switches)))
    return Switched(typed, switches, states, has_derivative(typed))


def is_piecewise_linear(family: Family) -> bool:
    """For a family typed as two branches, whether each is one line."""
    if family.has_cut:
        return is_affine(family.left) and is_affine(family.right)
    formula = switched(family)
    return is_affine(formula.held(formula.typed))

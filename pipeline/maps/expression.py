"""The expression tree that every form of a family is derived from."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from pipeline.maps.python_function import PythonFunction

# Functions of one argument, under the names that NumPy gives them.
ELEMENTARY = (
    "sqrt", "exp", "log", "sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh",
)  # fmt: skip
COMPARISONS = ("<", "<=")
CONNECTIVES = ("and", "or")


@dataclass(frozen=True)
class Number:
    """A literal, exactly as written: 0.1 is one tenth."""

    value: Fraction


@dataclass(frozen=True)
class Name:
    """The variable `x` or a parameter."""

    name: str


@dataclass(frozen=True)
class Call:
    """An operation: + - * / ^ neg abs floor min max where pi, or one from the tuples above."""

    op: str
    args: tuple["Expr", ...] = ()


@dataclass(frozen=True)
class Foreign:
    """A call of a user's Python function."""

    function: PythonFunction
    args: tuple["Expr", ...]


Expr = Number | Name | Call | Foreign

X = Name("x")


def number(value: float | Fraction) -> Number:
    return Number(Fraction(value))


def call(op: str, *args: Expr) -> Call:
    return Call(op, args)


def children(expr: Expr) -> tuple[Expr, ...]:
    return expr.args if isinstance(expr, Call | Foreign) else ()


def nodes(expr: Expr) -> Iterator[Expr]:
    """Every node of the tree, parents first."""
    waiting = [expr]
    while waiting:
        node = waiting.pop()
        yield node
        waiting.extend(reversed(children(node)))


def is_larger(expr: Expr, size: int) -> bool:
    return next(islice(nodes(expr), size, None), None) is not None


def names(expr: Expr) -> set[str]:
    return {node.name for node in nodes(expr) if isinstance(node, Name)}


def varies(expr: Expr) -> bool:
    """Whether the value depends on x."""
    return X in nodes(expr)


def is_truth(expr: Expr) -> bool:
    """Whether the value is true or false, and not a number."""
    return isinstance(expr, Call) and expr.op in COMPARISONS + CONNECTIVES


def whole_exponent(expr: Expr) -> int | None:
    """The value of a small whole literal, so that a power can be taken by multiplying."""
    match expr:
        case Number(value) if value.denominator == 1 and abs(value) <= 64:
            return int(value)
    return None

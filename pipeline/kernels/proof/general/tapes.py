"""Formulas as a list of operations on intervals, so that one kernel can enclose any of them."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from pipeline.arithmetic import elementary
from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import UNSURE, Interval
from pipeline.arithmetic.native import OPTIONS
from pipeline.arithmetic.series import PI
from pipeline.hints import Array, Floats
from pipeline.kernels.proof.enclosures import IN_OTHER_TERMS, rounded_up
from pipeline.kernels.proof.general.branches import takes_root
from pipeline.maps.derivative import ONE, ZERO
from pipeline.maps.expression import Call, Expr, Name, Number, X, call, varies, whole_exponent
from pipeline.maps.formula import parse
from pipeline.maps.numeric import as_product

_OPS = (
    "+", "-", "*", "/", "neg", "square", "^", "steep /", "steep ^", "max", "min", "abs", "sqrt",
    "exp", "log", "sin", "arctan", "floor", "<", "<=", "and", "or", "where",
)  # fmt: skip
ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, SQUARE, POWER, STEEP_DIVIDE, STEEP_POWER = range(9)
MAX, MIN, ABS, SQRT, EXP, LOG, SIN, ARCTAN, FLOOR, BELOW, AT_MOST, AND, OR, WHERE = range(9, 23)

# Register 0 is x and the parameters come next. Program 0 fills in all that is free of x.
CONSTANTS = 0


def lean(function: Any) -> Any:
    """Like `twofold`, for a function that allocates nothing and so need count no references."""
    return register_jitable(_nrt=False, **OPTIONS)(function)


class Tape(NamedTuple):
    # A row for each operation: its code, its register, and those of up to three arguments.
    code: Array
    # A row for each formula: its first operation, the one after its last, and its register.
    programs: Array
    # A row (lo, hi) for each. A truth value is at both ends.
    registers: Floats
    # One number: how many evaluations the present attempt may still take.
    budget: Floats


class Recorder:
    def __init__(self, parameters: tuple[str, ...]) -> None:
        self.registers = [(0.0, 0.0)] * (1 + len(parameters))
        self.constants: dict[Expr, int] = {Name(name): 1 + k for k, name in enumerate(parameters)}
        self.rows: list[list[tuple[int, ...]]] = [[]]
        self.results = [0]

    def program(self, expr: Expr, is_slope: bool = False) -> int:
        """The number of a new program. A slope may be unbounded where a root's base vanishes."""
        self.rows.append([])
        self.results.append(self._register(expr, {X: 0}, is_slope))
        return len(self.rows) - 1

    def tape(self) -> Tape:
        stops = np.cumsum([len(rows) for rows in self.rows])
        programs = np.column_stack([[0, *stops[:-1]], stops, self.results]).astype(np.int64)
        code = np.array([row for rows in self.rows for row in rows], np.int64).reshape(-1, 5)
        return Tape(code, programs, np.array(self.registers), np.zeros(1))

    def _register(self, expr: Expr, known: dict[Expr, int], is_slope: bool) -> int:
        if not varies(expr):
            known, is_slope = self.constants, False
        if expr not in known:
            known[expr] = self._fresh(expr, known, is_slope)
        return known[expr]

    def _fresh(self, expr: Any, known: dict[Expr, int], is_slope: bool) -> int:
        match expr:
            case Number(value):
                return self._new(*_around(value))
            case Call("pi"):
                return self._new(*PI)
            case Call("^", (base, power)) if (n := whole_exponent(power)) is not None:
                # Not plain 1: a base without a value must leave the power without one.
                product = as_product(base, n) if n else call("+", ONE, call("*", ZERO, base))
                return self._register(product, known, is_slope)
            case Call(op, (u,)) if op in IN_OTHER_TERMS:
                return self._register(parse(IN_OTHER_TERMS[op], op, {"u": u}), known, is_slope)
        op, args = expr.op, expr.args
        if takes_root(expr):
            # A guard keeps the base positive, but the enclosure of a joint reaches past it.
            args = (call("max", args[0], ZERO), *args[1:])
        if op == "*" and args[0] == args[1]:
            op = "square"
        if is_slope and op in ("/", "^"):
            op = f"steep {op}"
        inputs = [self._register(each, known, is_slope) for each in args]
        target = self._new(0.0, 0.0)
        rows = self.rows[CONSTANTS if known is self.constants else -1]
        rows.append((_OPS.index(op), target, *inputs, *[0] * (3 - len(inputs))))
        return target

    def _new(self, lo: float, hi: float) -> int:
        self.registers.append((lo, hi))
        return len(self.registers) - 1


def _around(value: Fraction) -> tuple[float, float]:
    try:
        return -rounded_up(-value), rounded_up(value)
    except OverflowError:
        return np.nan, np.nan


@lean
def run(tape: Tape, program: int, x: Interval) -> Interval:
    """Enclose a formula over x."""
    code, programs, registers, budget = tape
    budget[0] -= 1
    registers[0, 0], registers[0, 1] = x.lo, x.hi
    for row in range(programs[program, 0], programs[program, 1]):
        op, target = code[row, 0], code[row, 1]
        u, v = read(registers, code[row, 2], 0), read(registers, code[row, 3], 0)
        if op <= NEGATE:
            result = _arithmetic(op, u, v)
        elif op < WHERE:
            result = _function(op, u, v)
        else:
            # No hull of both sides: a comparison without a value is open too.
            chosen = v.where(int(u.lo), read(registers, code[row, 4], 0))
            result = u.undefined() if u.lo == UNSURE else chosen
        registers[target, 0], registers[target, 1] = result.lo, result.hi
    return read(registers, programs[program, 2], 0)


@lean
def read(table: Floats, row: int, column: int) -> Interval:
    """The interval whose ends are in this column and the next."""
    return doubles(float(table[row, column]), float(table[row, column + 1]))


@lean
def write(table: Floats, row: int, column: int, value: Interval) -> None:
    table[row, column], table[row, column + 1] = value.lo, value.hi


@lean
def exactly(x: float) -> Interval:
    return doubles(float(x), float(x))


@lean
def _arithmetic(op: int, u: Interval, v: Interval) -> Interval:
    if op == ADD:
        return u + v
    if op == SUBTRACT:
        return u - v
    if op == MULTIPLY:
        return u * v
    return u / v if op == DIVIDE else -u


@lean
def _function(op: int, u: Interval, v: Interval) -> Interval:
    if op == SQUARE:
        return u.square()
    if op == POWER:
        return elementary.power(u, v)
    if op == STEEP_DIVIDE:
        return u.steep_quotient(v)
    if op == STEEP_POWER:
        return elementary.steep_power(u, v)
    if op <= ABS:
        return u.max(v) if op == MAX else u.min(v) if op == MIN else u.abs()
    if op <= EXP:
        return elementary.sqrt(u) if op == SQRT else elementary.exp(u)
    if op <= SIN:
        return elementary.log(u) if op == LOG else elementary.sin(u)
    if op <= FLOOR:
        return elementary.arctan(u) if op == ARCTAN else elementary.floor(u)
    if op <= AT_MOST:
        return exactly(u.below(v) if op == BELOW else u.at_most(v))
    return u.min(v) if op == AND else u.max(v)

"""The maps of a family that pass through the same branches, and the equalities that they may need.

Floating point only suggests a shape. Whether a map has it is for `laps.py` to prove.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pipeline.hints import Array, Floats
from pipeline.kernels.common.batches import Batch
from pipeline.kernels.proof.general.branches import Branch, branch_of, crossing
from pipeline.kernels.proof.general.tapes import Recorder
from pipeline.kernels.proof.hypotheses import MAX_NODES
from pipeline.kernels.proof.identities import ALWAYS, when_equal
from pipeline.maps.derivative import ZERO, derivative
from pipeline.maps.derived import once_per_family, with_ends
from pipeline.maps.expression import Call, Expr, Name, X, call, is_larger, names, varies
from pipeline.maps.family import Family
from pipeline.maps.flaws import slack_of
from pipeline.maps.pieces import table
from pipeline.maps.pieces.switches import switched
from pipeline.maps.rewriting import at, replaced, tidy, unwrapped

# The columns of a piece. Its programs: its formula, with its slope next; the function whose zero
# is the joint after it; and its first guard, each guard being followed by its slope.
VALUE, GAP, GUARD, GUARD_COUNT, FACTS, IS_FLAT = range(6)
# Its facts, from the place in FACTS on. Each but the first is a pair, for its start and its end.
MEETS_NEXT, AT_LOWER, AT_UPPER, GUARD_VANISHES = 0, 1, 3, 5
# The programs that every shape has.
CONDITIONS, LOWER, UPPER = 1, 2, 3
# An end of a found domain is the value at one of the pieces' ends, counted from the left, or this.
NO_SOURCE = -1

# What is known at a joint or an end: the values of some subtrees, and what stands for x.
Place = tuple[dict[Expr, Expr], Expr]
Sources = tuple[int, int]


class Shape:
    def __init__(self, family: Family, branches: tuple[Branch, ...], sources: Sources) -> None:
        self.family, self.branches, self.sources = with_ends(family), branches, sources
        self.crossings = [crossing(*pair) for pair in pairwise(branches)]
        recorder = Recorder(self.family.parameters)
        conditions = reduce(lambda u, v: call("and", u, v), family.conditions.values(), ALWAYS)
        for expr in conditions, family.lower, family.upper:
            recorder.program(expr)
        rows, facts = [], 0
        for k, branch in enumerate(branches):
            value = _with_slope(recorder, branch.formula)
            guards = [_with_slope(recorder, guard) for guard in branch.guards]
            gap = recorder.program(call("-", *self.crossings[k])) if branches[k + 1 :] else 0
            is_flat = not varies(branch.formula)
            rows.append((value, gap, guards[0] if guards else 0, len(guards), facts, is_flat))
            facts += GUARD_VANISHES + 2 * len(guards)
        self.pieces, self.tape = np.array(rows, np.int64), recorder.tape()

    @cached_property
    def differences(self) -> list[Expr | None]:
        """For each fact, what must be zero for it to hold; None if it cannot."""
        joints = [_joint(*each, Name(f"_joint{k}")) for k, each in enumerate(self.crossings)]
        places: list[Place] = [({}, self.family.lower), *joints, ({}, self.family.upper)]
        # An end that is the image of the other comes second.
        for side in (1, 0) if self.sources[0] == 2 * len(self.branches) - 1 else (0, 1):
            if (source := self.sources[side]) != NO_SOURCE:
                value = _at(self.branches[source // 2].formula, places[(source + 1) // 2])
                places[-side] = {}, value
        found: list[Expr | None] = []
        for k, (formula, guards, _) in enumerate(self.branches):
            ends, following = places[k : k + 2], self.branches[k + 1 : k + 2]
            found.append(_at(call("-", formula, following[0][0]), ends[1]) if following else None)
            for _, level in places[0], places[-1]:
                found += [call("-", _at(formula, end), level) for end in ends]
            found += [_at(guard, end) for guard in guards for end in ends]
        return [None if each is None or is_larger(each, MAX_NODES) else each for each in found]

    @cached_property
    def identities(self) -> Array:
        """Which facts hold for all values of the parameters."""
        return np.array([each is not None and _vanishes(each) for each in self.differences])

    @cached_property
    def open_facts(self) -> list[tuple[int, Expr]]:
        """The others, with their differences, if those are formulas in the typed parameters."""
        return [
            (fact, each)
            for fact, each in enumerate(self.differences)
            if each and not self.identities[fact] and all(name[0] != "_" for name in names(each))
        ]


def _with_slope(recorder: Recorder, expr: Expr) -> int:
    program = recorder.program(expr)
    recorder.program(derivative(expr), is_slope=True)
    return program


def _joint(argument: Expr, level: Expr, unknown: Name) -> Place:
    known = unwrapped(argument, level)
    core, value = [*known.items()][-1]
    if isinstance(core, Call) and core.op in ("+", "-") and all(map(varies, core.args)):
        # Where two curves cross, as in a min, one can stand for the other.
        known[core.args[0]] = tidy("-" if core.op == "+" else "+", value, core.args[1])
    return known, known.get(X, unknown)


def _at(expr: Expr, place: Place) -> Expr:
    return at(replaced(expr, place[0]), place[1])


@lru_cache(maxsize=2**14)
def _vanishes(difference: Expr) -> bool:
    return when_equal(difference, ZERO) == ALWAYS


@once_per_family
def _shape(family: Family, states: tuple[tuple[int, ...], ...], sources: Sources) -> Shape:
    return Shape(family, tuple(branch_of(family, each) for each in states), sources)


class Group(NamedTuple):
    """Some maps of a batch, by their places in it. `joints` has a row of guesses for each."""

    shape: Shape
    members: Array
    joints: Floats


def groups(family: Family, batch: Batch) -> Iterator[Group]:
    owner, starts, limits, states = _segments(family, batch.table)
    distinct, kinds = np.unique(states, axis=0, return_inverse=True)
    listed = [tuple(map(int, row)) for row in distinct]
    # Turning points, and switches that the formula does not reach, make no joints.
    first_alike: dict[Branch, int] = {}
    alike = [first_alike.setdefault(branch_of(family, each), k) for k, each in enumerate(listed)]
    kinds = np.array(alike)[kinds.ravel()]
    begins = np.flatnonzero((np.diff(owner, prepend=-1) != 0) | (np.diff(kinds, prepend=-1) != 0))
    ends = np.append(begins[1:], len(owner)) - 1
    counts = np.bincount(owner[begins])
    for count in np.unique(counts):
        members = np.flatnonzero(counts == count)
        pieces = table.offsets(counts)[members, None] + np.arange(count)
        values = np.stack([limits[0, begins[pieces]], limits[1, ends[pieces]]], -1)
        sources = np.full((len(members), 2), NO_SOURCE)
        if family.finds_domain:
            sources = _sources(values.reshape(len(members), -1), batch.points[members, -2:])
        keys = np.column_stack([sources, kinds[begins[pieces]]])
        keys, which = np.unique(keys, axis=0, return_inverse=True)
        for k, (first, second, *key) in enumerate(keys.tolist()):
            own = which.ravel() == k
            shape = _shape(family, tuple(listed[kind] for kind in key), (first, second))
            yield Group(shape, members[own], starts[begins[pieces[own, 1:]]])


def _segments(family: Family, found: table.Table) -> tuple[Array, Floats, Floats, Floats]:
    """Each smooth segment's map, start, limits where a monotone piece ends there, and states."""
    rows, width = found.rows, table.STATES + len(switched(family).switches)
    sizes = rows[:, table.SEGMENT_COUNT].astype(int)
    row, place = np.repeat(np.arange(len(rows)), sizes), table.runs(np.zeros_like(sizes), sizes)
    blocks = rows[:, table.SEGMENTS :].reshape(len(rows), -1, width)[row, place]
    starts = np.where(place == 0, rows[row, table.START], blocks[:, table.LEAST])
    is_outer = [place == 0, place == sizes[row] - 1]
    limits = np.where(is_outer, rows[row][:, [table.AT_START, table.AT_END]].T, np.nan)
    states = np.nan_to_num(blocks[:, table.STATES :], posinf=0, neginf=0)
    return np.searchsorted(found.first, row, "right") - 1, starts, limits, states


def _sources(values: Floats, domains: Floats) -> Array:
    """For each end of each domain, which of the values at the pieces' ends it seems to be."""
    last, slack = values.shape[1] - 1, slack_of(*domains.T)
    sources = np.empty(domains.shape, np.int64)
    for side, (sign, itself) in enumerate([(1, 0), (-1, last)]):
        excess = sign * (values - domains[:, side, None])
        is_near = np.abs(excess) <= slack[:, None]
        is_near[:, itself] = False
        # The image of a joint defines an end better than the image of the other end does.
        excess[:, last - itself] += slack * 2.0**-10
        best = np.where(is_near, excess, np.inf).argmin(axis=1)
        sources[:, side] = np.where(is_near.any(axis=1), best, NO_SOURCE)
    sources[(sources == [last, 0]).all(axis=1)] = NO_SOURCE
    return sources

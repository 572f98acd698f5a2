"""The Markov diagram (Hofbauer's tower) of a map with any pieces.

A node is an interval, and the first is the domain. The part of it in each piece is followed until
its image lies across a joint again. That image is a node, and an edge leads there with the number
of steps taken. Paths stand for itineraries, so their growth rate is the entropy.

With each image narrowed by the rounding allowance, the diagram has fewer paths than the map has
itineraries. With each widened, and unfinished edges led back to the domain, it has more.
"""

import numpy as np

from pipeline.compiler.codegen import jit, runtime
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.common.branches import clamp
from pipeline.kernels.common.orbit import rounding
from pipeline.kernels.common.pieces import DIRECTION, END, HAS_FLAT, START, piece_of, value

MAX_NODES, MAX_EDGES, MAX_STEPS = 2**13, 2**20, 2**24
INNER, OUTER = -1.0, 1.0
# How an edge or a diagram ends, from the best on.
DIES, WHOLE, UNFINISHED, FULL, NO_VALUE = range(5)
SOURCE, TARGET, STEPS = range(3)
# The columns of a node's whole numbers: steps from the domain, and the next node in its bucket.
_DEPTH, _FELLOW = range(2)
_BUCKETS = 512

# The ends of each node, its whole numbers, the first node of each bucket, and the edges.
Space = tuple[Floats, Array, Array, Array]


@jit
def new_space() -> Space:
    nodes, edges = np.empty((MAX_NODES, 2), np.int64), np.empty((MAX_EDGES, 3), np.int64)
    return np.empty((MAX_NODES, 2)), nodes, np.empty(_BUCKETS, np.int64), edges


@jit
def build(m: MapTuple, p: Floats, side: float, length: int, space: Space) -> tuple[int, int, int]:
    """The numbers of nodes and of edges within `length` steps of the domain, and how that ends."""
    ends, nodes, buckets, edges = space
    buckets.fill(-1)
    _node_of(m, m.lower, m.upper, runtime(0), runtime(0), space)
    source, count, edge_count, all_steps, ending = 0, runtime(1), 0, 0, WHOLE
    while source < count:
        start, end, depth = ends[source, 0], ends[source, 1], nodes[source, _DEPTH]
        for j in range(piece_of(p, start), len(p)):
            if p[j, START] >= end:
                break
            part = max(start, p[j, START]), min(end, p[j, END])
            low, high, steps, fate = _follow(m, p, part[0], part[1], side, length - depth)
            all_steps += steps
            is_full = count == MAX_NODES or edge_count == MAX_EDGES or all_steps > MAX_STEPS
            ending = max(ending, FULL if is_full else fate)
            if ending > UNFINISHED:
                return count, edge_count, ending
            if fate == WHOLE or (fate == UNFINISHED and side == OUTER):
                target = _node_of(m, low, high, depth + steps, count, space) if fate == WHOLE else 0
                edges[edge_count, SOURCE], edges[edge_count, TARGET] = source, target
                edges[edge_count, STEPS] = steps
                count, edge_count = max(count, target + 1), edge_count + 1
        source += 1
    return count, edge_count, ending


@jit
def _follow(
    m: MapTuple, p: Floats, start: float, end: float, side: float, limit: int
) -> tuple[float, float, int, int]:
    """The first image of an interval that lies across a joint, the steps to it, and its fate."""
    j, push, steps = piece_of(p, start), side * rounding(m), 0
    mark, marked_at = (start, end), 0
    while True:
        one, other = value(m, p, j, start), value(m, p, j, end)
        if np.isnan(one + other):
            return start, end, steps, NO_VALUE
        # A point has one itinerary. Widened, it would split for ever on a superstable cycle.
        is_point = abs(one - other) <= 2 * rounding(m) and (
            end - start <= 1e-6 * (m.upper - m.lower) or p[j, HAS_FLAT] > 0 or p[j, DIRECTION] == 0
        )
        start, end = min(one, other), max(one, other)
        # An end of the domain is exact, as it is in the table of pieces.
        start = start if start == m.lower else clamp(m, start - push)
        end = end if end == m.upper else clamp(m, end + push)
        j, steps = piece_of(p, start), steps + 1
        # Within an earlier image, it will repeat that one's itinerary.
        if is_point or start >= end or (mark[0] <= start and end <= mark[1]):
            return start, end, steps, DIES
        if steps > limit or end > p[j, END]:
            return start, end, steps, UNFINISHED if steps > limit else WHOLE
        if steps >= 2 * marked_at:
            mark, marked_at = (start, end), steps


@jit
def _node_of(m: MapTuple, start: float, end: float, depth: int, count: int, space: Space) -> int:
    """The node with these very ends. If there is none it is added, with the number `count`."""
    ends, nodes, buckets, _ = space
    bucket = (
        int(((start - m.lower) + 0.7 * (end - m.lower)) / (m.upper - m.lower) * 1e12) % _BUCKETS
    )
    node = buckets[bucket]
    while node >= 0:
        if ends[node, 0] == start and ends[node, 1] == end:
            nodes[node, _DEPTH] = min(nodes[node, _DEPTH], depth)
            return node
        node = nodes[node, _FELLOW]
    ends[count, 0], ends[count, 1] = start, end
    nodes[count, _DEPTH], nodes[count, _FELLOW], buckets[bucket] = depth, buckets[bucket], count
    return count

"""On each side of each joint, find a seed that doubles and then covers (hypotheses 3 and 4).

Each piece is one monotone lap here.
"""

import numpy as np

from pipeline.arithmetic.doubles import doubles
from pipeline.arithmetic.interval import Interval
from pipeline.hints import Floats
from pipeline.kernels.proof.general.laps import (
    END,
    START,
    Model,
    image,
    laps_met,
    value_at,
)
from pipeline.kernels.proof.general.shapes import AT_LOWER, AT_UPPER, FACTS, MEETS_NEXT
from pipeline.kernels.proof.general.tapes import exactly, lean, read, write
from pipeline.kernels.proof.general.unions import holds, join
from pipeline.kernels.proof.general.weights import least_slope, weights_on

# The columns of a seed. From LO to HI it takes in the whole enclosure of its joint.
LO, HI, DOUBLING, COVERING = range(4)
SEED_COLUMNS = 4
# A part of an image: its ends, and how much it has been stretched.
STRETCH, PART_COLUMNS, MAX_PARTS = 2, 3, 1024
# A seed is 2^-n of its piece. Only the last may be cut before it has doubled, into so many parts.
FIRST_SIZE, LAST_SIZE, SHRINK, MOST_CUT = 3, 33, 3, 256
# The proof needs less than 1/2. The rest is room for a checker's other enclosures.
MOST_LOSS = 0.45


@lean
def find_seed(
    m: Model, cells: Floats, count: int, seeds: Floats, k: int, parts: Floats, spare: Floats
) -> bool:
    """Seed k is to the left of its joint if k is even, and else to the right."""
    piece, joint = (k + 1) // 2, read(m.marks, k // 2 + 1, 0)
    length = m.laps[piece, END] - m.laps[piece, START + 1]
    for size in range(FIRST_SIZE, LAST_SIZE + 1, SHRINK):
        reach = length / (1 << size)
        is_last = size == LAST_SIZE or reach < 64 * (joint.hi - joint.lo)
        lo, hi = (joint.lo, joint.hi + reach) if k % 2 else (joint.lo - reach, joint.hi)
        most = MOST_CUT if is_last else 1
        steps = _doubling(m, cells, count, piece, doubles(lo, hi), most, parts, spare)
        if steps or is_last:
            seeds[k, LO], seeds[k, HI], seeds[k, DOUBLING] = lo, hi, steps
            return steps > 0
    return False


@lean
def _doubling(
    m: Model,
    cells: Floats,
    count: int,
    piece: int,
    seed: Interval,
    most: int,
    parts: Floats,
    spare: Floats,
) -> int:
    """After how many steps each interval in the seed has an image twice as long, or 0."""
    heaviest = exactly(weights_on(cells, count, seed).hi)
    write(parts, 0, 0, image(m, piece, seed.lo, seed.hi))
    parts[0, STRETCH] = min(least_slope(m, piece, seed), 1e100)
    size, steps = 1, 1
    while m.tape.budget[0] >= 0:
        loss = exactly(0.0)
        for k in range(size):
            lightest = exactly(weights_on(cells, count, read(parts, k, 0)).lo)
            loss = loss + heaviest / (exactly(parts[k, STRETCH]) * lightest)
        if not loss.hi >= MOST_LOSS:
            return steps if loss.hi < MOST_LOSS else 0
        made = 0
        for k in range(size):
            part = read(parts, k, 0)
            first, stop = laps_met(m, len(m.pieces), part)
            if made + stop - first > most:
                return 0
            for lap in range(first, stop):
                write(spare, made, 0, image(m, lap, part.lo, part.hi))
                slope = exactly(min(least_slope(m, lap, part), 1e100))
                spare[made, STRETCH] = min((exactly(parts[k, STRETCH]) * slope).lo, 1e100)
                made += 1
        parts, spare, size, steps = spare, parts, made, steps + 1
    return 0


@lean
def covers(m: Model, count: int, seeds: Floats, k: int, parts: Floats, spare: Floats) -> bool:
    """Whether an image of seed k is the whole domain, or holds the first seed.

    Images are rounded inward. An infinite end stands for the very end of the domain.
    """
    joint = read(m.marks, k // 2 + 1, 0)
    parts[0, 0], parts[0, 1] = (joint.hi, seeds[k, HI]) if k % 2 else (seeds[k, LO], joint.lo)
    size, steps, longest, longest_at = 1, 0, 0.0, 0
    # Images that have settled on bands grow no more. A slow passage takes a cell for each step.
    while size and steps <= 2 * longest_at + 32 + count and m.tape.budget[0] >= 0:
        made = 0
        for part in range(size):
            made = _add_image(m, read(parts, part, 0), spare, made)
        parts, spare, size, steps = spare, parts, made, steps + 1
        if holds(parts, size, doubles(-np.inf, np.inf)):
            seeds[k, COVERING] = steps
            return True
        if k and holds(parts, size, read(seeds, 0, LO)):
            seeds[k, COVERING] = steps + seeds[0, COVERING]
            return True
        length = 0.0
        for part in range(size):
            lower, upper = m.marks[0, 0], m.marks[-1, 1]
            length += min(parts[part, 1], upper) - max(parts[part, 0], lower)
        if length > longest * (1 + 2.0**-30):
            longest, longest_at = length, steps
    return False


@lean
def _add_image(m: Model, x: Interval, parts: Floats, size: int) -> int:
    """Between two values that it takes on an interval, a continuous map takes them all."""
    first, stop = laps_met(m, len(m.pieces), x)
    least, most = np.inf, -np.inf
    for piece in range(first, stop):
        start, end = read(m.laps, piece, START), read(m.laps, piece, END)
        if not max(x.lo, start.hi) < min(x.hi, end.lo):
            continue
        facts = m.pieces[piece, FACTS]
        for side in range(2):
            value = value_at(m, piece, x.hi if side else x.lo)
            is_end = x.hi >= end.hi if side else x.lo <= start.lo
            if is_end and m.facts[facts + AT_LOWER + side]:
                least = -np.inf
            if is_end and m.facts[facts + AT_UPPER + side]:
                most = np.inf
            if value.lo <= value.hi:
                least, most = min(least, value.hi), max(most, value.lo)
        if not (x.hi > end.hi and m.facts[facts + MEETS_NEXT]):
            # Leaving an interval out, where there is no room, is safe.
            if least < most and size < len(parts):
                size = join(parts, size, doubles(least, most))
            least, most = np.inf, -np.inf
    return size

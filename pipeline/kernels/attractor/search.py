"""Find all the attractors of each map, and the one that draws the most starts."""

import numpy as np

from pipeline.compiler.codegen import bare, inline, jit, runtime
from pipeline.hints import Array, Floats, MapTuple
from pipeline.kernels.attractor.bands import BORDERLINE, TOO_SLOW, seek_bands
from pipeline.kernels.attractor.catalogue import (
    CHAOS,
    CIRCLE,
    CYCLE,
    DOUBTFUL,
    FIRST,
    KIND,
    STOP,
    VOTES,
    clear,
    distance,
    enter,
    numbers,
    size_of,
    spare,
)
from pipeline.kernels.attractor.cycles import LONG, NEUTRAL, NEUTRAL_MARGIN, advance, seek_cycle
from pipeline.kernels.attractor.shape import flattest, one_to_one_part, straight_slopes
from pipeline.kernels.common.branches import map_at
from pipeline.kernels.common.pieces import AT_END, AT_START, Table, pieces_at

# Rows of the results. The first two are the test's variables.
PERIOD, BANDS, REASON, ATTRACTORS, SHARE = range(5)
# Reasons, after the doubts of `seek_bands`.
NEUTRAL_CYCLE, NOISY_CYCLE, NO_SHORT_CYCLE = range(BORDERLINE + 1, BORDERLINE + 4)

STARTS, VOTERS = 16, 64
# The steps of an orbit from a piece, and of one of the evenly spread starts.
_FIRST_LOOK, _GLANCE = 512, 128
# Each start has its own place in its cell: 2x mod 1 would soon merge evenly spaced ones.
_OFFSET = (5**0.5 - 1) / 2


@jit
def attractor_kernel(
    family: MapTuple,
    points: Floats,
    table: Table,
    settings: tuple[int, int, bool],
    work: Floats,
    entries: Array,
    spans: Floats,
    results: Floats,
) -> None:
    """Fill a column of `results` for each point. The catalogue is left as that of the last."""
    max_period, steps, is_linear = settings
    for i in range(len(points)):
        m, p = map_at(family, points[i]), pieces_at(table, i)
        clear(entries)
        reason = _search(m, p, max_period, steps, is_linear, work, entries, spans)
        count = _resolved(entries)
        period = bands = 0.0 if reason == NO_SHORT_CYCLE else np.nan
        share = 1.0
        if count:
            k = _elect(m, p, count, entries, spans)
            size = size_of(entries, k)
            period = float(size) if entries[k, KIND] == CYCLE and size <= max_period else 0.0
            bands = float(size) if entries[k, KIND] == CHAOS else 0.0
            share = entries[k, VOTES] / VOTERS
        results[PERIOD, i], results[BANDS, i], results[REASON, i] = period, bands, reason
        results[ATTRACTORS, i], results[SHARE, i] = count, share


@bare
def _search(
    m: MapTuple,
    p: Floats,
    max_period: int,
    steps: int,
    is_linear: bool,
    work: Floats,
    entries: Array,
    spans: Floats,
) -> int:
    """Fill the catalogue. The result is the reason to give if it holds nothing resolved."""
    least, greatest = straight_slopes(m, p)
    if is_linear and least > 1 + NEUTRAL_MARGIN:
        # No cycle can attract, and looking for one would take most of the time.
        return max(seek_bands(m, p, steps, work, entries, spans), TOO_SLOW)
    neutral = _seek_cycles(m, p, runtime(STARTS), runtime(_FIRST_LOOK), max_period, entries, spans)
    low, high, onto = one_to_one_part(m, p)
    reason = TOO_SLOW
    if np.isnan(low):
        reason = max(seek_bands(m, p, steps, work, entries, spans), reason)
        if not _resolved(entries):
            long_look = min(max(16 * max_period, 8 * _FIRST_LOOK), steps)
            neutral |= _seek_cycles(m, p, runtime(0), long_look, max_period, entries, spans)
    elif not _resolved(entries):
        start = low + _OFFSET * (high - low)
        ending = seek_cycle(m, p, start, steps, high - low, max_period, entries, spans)
        neutral |= ending == NEUTRAL
        rigid = max(abs(least - 1), abs(greatest - 1)) <= NEUTRAL_MARGIN
        if onto and (ending == LONG or rigid) and not _resolved(entries):
            rows = spans[spare(entries) :]
            rows[0, 0], rows[0, 1] = low, high
            enter(entries, runtime(CIRCLE), runtime(1))
        if ending == LONG:
            return NO_SHORT_CYCLE
    for k in numbers(entries):
        if entries[k, KIND] == DOUBTFUL:
            return NOISY_CYCLE
    return NEUTRAL_CYCLE if neutral and reason == TOO_SLOW else reason


@bare
def _seek_cycles(
    m: MapTuple, p: Floats, spread: int, steps: int, max_period: int, entries: Array, spans: Floats
) -> bool:
    """Start from both ends and the flattest place of each piece, and from `spread` others.

    With a negative Schwarzian derivative the ends alone find every attracting cycle (Singer).
    The result is whether a neutral cycle was met.
    """
    neutral = False
    for n in range(3 * len(p) + spread):
        j = n // 3
        if j >= len(p):
            x, steps = _spread(m, n - 3 * len(p), spread), _GLANCE
        elif n % 3 == 2:
            x = flattest(m, p, j)
        else:
            x = p[j, AT_END] if n % 3 else p[j, AT_START]
        neutral |= seek_cycle(m, p, x, steps, np.inf, max_period, entries, spans) == NEUTRAL
    return neutral


@inline
def _spread(m: MapTuple, n: int, count: int) -> float:
    return m.lower + (m.upper - m.lower) * (n + (n + 1) * _OFFSET % 1) / count


@inline
def _resolved(entries: Array) -> int:
    count = 0
    for k in numbers(entries):
        count += entries[k, KIND] <= CHAOS
    return count


@bare
def _elect(m: MapTuple, p: Floats, count: int, entries: Array, spans: Floats) -> int:
    """The attractor that most starts end nearest to. Of equals, the one that was found first."""
    for voter in range(VOTERS if count > 1 else 0):
        x, nearest = _spread(m, voter, VOTERS), 0
        for _ in range(_FIRST_LOOK // 16):
            least = np.inf
            for k in numbers(entries):
                gap = distance(spans[entries[k, FIRST] : entries[k, STOP]], x)
                if entries[k, KIND] <= CHAOS and gap < least:
                    least, nearest = gap, k
            if least <= 1e-9 * (m.upper - m.lower):
                break
            for _ in range(16):
                x = advance(m, p, x)
        entries[nearest, VOTES] += 1
    winner = 0
    for k in numbers(entries):
        if entries[k, KIND] <= CHAOS and (not winner or entries[k, VOTES] > entries[winner, VOTES]):
            winner = k
    if count == 1:
        entries[winner, VOTES] = VOTERS
    return winner

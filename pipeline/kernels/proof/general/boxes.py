"""The general arguments for whole cells of parameters. Each enclosure then holds for every map."""

import numpy as np

from pipeline.arithmetic.interval import TRUE
from pipeline.codes import NO, NOT_ADMISSIBLE, UNDECIDED, YES
from pipeline.hints import Array, Codes, Floats
from pipeline.kernels.proof.general.attempt import (
    ADMITTED,
    ENDING,
    EXPANDS,
    KEEPS,
    REFUSED,
    TRAP,
    Maps,
)
from pipeline.kernels.proof.general.decide import attempt_all, grouped, is_within_reach
from pipeline.kernels.proof.general.shapes import NO_SOURCE
from pipeline.maps.family import Family

# A part costs about a hundred times as much as for a Lorenz map, so cells are halved less often.
FEWER_HALVINGS = 3
# The atlas counts steps of an interval, and this search evaluations of formulas.
EVALUATIONS_A_STEP = 10
# So many parts are examined at once, which bounds the memory at any depth.
AT_ONCE = 2**14


def survey_cells(
    family: Family, lows: Floats, highs: Floats, depth: int, steps: int
) -> tuple[Codes, Floats]:
    """The verdict of each cell, and as two rows its proved shares of yes and of no."""
    shares, seen = np.zeros((2, len(lows))), np.zeros((3, len(lows)), bool)
    if not (len(lows) and is_within_reach(family)):
        return np.full(len(lows), UNDECIDED, np.int8), shares
    axes, steps = np.flatnonzero((lows < highs).any(axis=0)), steps * EVALUATIONS_A_STEP
    # Parts are kept as the cell, the level, and how many parts lie before them along each axis.
    waiting = [(np.arange(len(lows)), 0, np.zeros((len(lows), len(axes)), np.int64))]
    corners = np.array([*np.ndindex(*[2] * len(axes))], np.int64)
    while waiting:
        cell, level, places = waiting.pop()
        if len(cell) > AT_ONCE:
            waiting += [(cell[k::2], level, places[k::2]) for k in range(2)]
            continue
        box = _parts(lows[cell], highs[cell], axes, level, places)
        verdicts, is_admitted = _examined(family, *box, steps)
        for row, verdict in enumerate((YES, NO)):
            sure = cell[is_admitted & (verdicts == verdict)]
            np.add.at(shares[row], sure, 2.0 ** -(level * len(axes)))
        halved = np.flatnonzero((verdicts == UNDECIDED) & (level < depth - FEWER_HALVINGS))
        # Halving is wasted where even the map at the centre is undecided.
        centres = box[0][halved] / 2 + box[1][halved] / 2
        halved = halved[_examined(family, centres, centres, steps)[0] != UNDECIDED]
        for row, verdict in enumerate((YES, NO, UNDECIDED)):
            seen[row, np.delete(cell, halved)[np.delete(verdicts, halved) == verdict]] = True
        if len(halved):
            inner = (2 * places[halved, None] + corners).reshape(len(halved) * len(corners), -1)
            waiting.append((np.repeat(cell[halved], len(corners)), level + 1, inner))
    is_one = ~seen[2] & (seen[0] != seen[1])
    return np.where(is_one, np.where(seen[0], YES, NO), UNDECIDED).astype(np.int8), shares


def _parts(
    lows: Floats, highs: Floats, axes: Array, level: int, places: Array
) -> tuple[Floats, Floats]:
    """Rounded outward, but never past the cell's edges."""
    low, high = lows[:, axes], highs[:, axes]
    # The three roundings in an end lose less than this.
    error = 2.0**-50 * (np.abs(low) + np.abs(high)) + 2.0**-1000
    start, stop = (low + (high - low) * ((places + k) / 2**level) for k in range(2))
    lows, highs = lows.copy(), highs.copy()
    lows[:, axes], highs[:, axes] = np.maximum(start - error, low), np.minimum(stop + error, high)
    return lows, highs


def _examined(family: Family, lows: Floats, highs: Floats, steps: int) -> tuple[Codes, Array]:
    """The verdict for the admissible maps of each box, and whether all its maps are admissible."""
    verdicts, is_admitted = np.full(len(lows), UNDECIDED, np.int8), np.zeros(len(lows), bool)
    for batch, (shape, members, joints) in grouped(family, lows / 2 + highs / 2, verdicts.copy()):
        # The domain that was found at the centre says nothing of the other maps' domains.
        if family.finds_domain and NO_SOURCE in shape.sources:
            continue
        own, found_ends = batch.indices[members], batch.points[members, lows.shape[1] :]
        bounds = [np.hstack([each[own], found_ends]) for each in (lows, highs)]
        maps = Maps(bounds[0], bounds[1], joints, np.tile(shape.identities, (len(own), 1)))
        results, _ = attempt_all(shape, maps, steps, in_python=False)
        ending, keeps = results[:, ENDING], results[:, KEEPS] == 1
        cases = [ending == EXPANDS, (ending <= TRAP) & keeps, ending == REFUSED]
        verdicts[own] = np.select(cases, [YES, NO, NOT_ADMISSIBLE], UNDECIDED)
        is_admitted[own] = results[:, ADMITTED] == TRUE
    return verdicts, is_admitted

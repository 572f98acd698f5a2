"""Why a test cannot be run on a map, and the tolerances by which that is judged."""

import numpy as np

from pipeline.hints import Array, Floats

MAX_PIECES = 256
# Kernels divide by the width of the domain, and must not overflow.
NARROWEST = 1e-290
# A domain narrower than this fraction of its ends holds too few doubles to stand for the reals.
COARSEST = 1e-9

# From the gravest to the mildest. Up to ESCAPES it is no self-map; past it, no Lorenz map.
FIT, INADMISSIBLE, NOT_ABSORBED, NO_DOMAIN, NOT_A_NUMBER, ESCAPES = range(6)
TOO_MANY_PIECES, NOT_TWO_PIECES, CUT_OUTSIDE, DECREASES, NOT_ONTO = range(6, 11)

FLAWS = {
    NOT_ABSORBED: "the images of its cuts and turning points bound no interval that it keeps to",
    NO_DOMAIN: "its domain is empty, not finite, or too narrow for doubles",
    NOT_A_NUMBER: "it gives NaN",
    ESCAPES: "it leaves its domain",
    TOO_MANY_PIECES: f"it has more than {MAX_PIECES} monotone pieces",
    NOT_TWO_PIECES: "it is not two branches with one cut between them",
    CUT_OUTSIDE: "its cut is not inside its domain",
    DECREASES: "a branch decreases",
    NOT_ONTO: "it is not onto at the cut (left must reach the upper end, right start at the lower)",
}


def is_domain(lower: Floats, upper: Floats) -> Array:
    width = upper - lower
    return (np.maximum(NARROWEST, COARSEST * np.abs(lower)) < width) & (width < np.inf)


def slack_of(lower: Floats, upper: Floats) -> Floats:
    """How far a value may miss its place before the cause is the map, not rounding."""
    return 1e-9 * (upper - lower) + 1e-14 * np.maximum(np.abs(lower), np.abs(upper))


def grain_of(lower: Floats, upper: Floats) -> Floats:
    """Two places nearer than this, some 64 units in the last place, are the same place."""
    return 2.0**-46 * np.maximum(np.abs(lower), np.abs(upper))

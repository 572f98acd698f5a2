"""How an attempt at a proof can end."""

from pipeline.codes import NO, NOT_ADMISSIBLE, UNDECIDED, YES

# TIP is the tip of a lens: transitive and not mixing. BROKEN is a map that fails a hypothesis.
# More precision may settle ROUNDING, and more steps EXHAUSTED.
LEO, TRAPPED, TIP, INADMISSIBLE, BROKEN, ROUNDING, EXHAUSTED = range(7)

# Transitive, mixing and LEO, by outcome.
VERDICTS = (
    (YES, YES, YES),
    (NO, NO, NO),
    (YES, NO, NO),
    (NOT_ADMISSIBLE,) * 3,
    *[(UNDECIDED,) * 3] * 3,
)

# (outcome, k, n, start, stop), from a route. Each route says what the last four are.
Finding = tuple[int, int, int, float, float]

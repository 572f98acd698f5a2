"""Maps that are no expanding Lorenz maps, for the general arguments of `proof`."""

from pipeline import Family

TENT = Family(map="s*min(x, 1 - x)")
TENT_CORE = Family(map="1 - s*abs(x)", domain="auto")
LOGISTIC = Family(map="r*x*(1 - x)")
LOGISTIC_CORE = Family(map="r*x*(1 - x)", domain="auto")
# Its two cuts are roots that have no formula.
WAVY = Family(map="(3x + a*sin(2pi*x)) mod 1")
# One slope is 1, and the joint has the period 3.
MARKOV = Family(map="where(x < 1/2, x + 1/2, 2 - 2x)")
# At e = 0 the two halves change places, so it is transitive and not mixing. For e > 0 it mixes.
SWAP = Family(map="where(x < 1/2, 1/2 - e + (2 + 4e)*abs(x - 1/4), abs(2x - 3/2))")
# For e > 0 it takes no value in a sliver below 1/4.
SLIVER = Family(map="where(x < 1/2, x + 1/2, (2 - 2x)*where(x < 7/8, 1, 1 - e))")

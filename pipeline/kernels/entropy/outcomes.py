"""How the search for an entropy ended, and when it has gone far enough."""

# From TOO_SHORT on there is no value.
ENCLOSED, NO_OVERLAP, NO_HORSESHOE, TOO_SHORT, ROUNDING, TOO_LARGE, BROKEN = range(7)

FIRST_LENGTH = 64
# With entropy x length past this, the symbols left out weigh too little to be worth reading.
LONG_ENOUGH = 24

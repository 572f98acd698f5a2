import itertools
import math
import operator

import pytest

from pipeline.arithmetic.doubles import TINY, Doubles
from pipeline.arithmetic.interval import Interval

ENDS = [math.nan, math.inf, -math.inf, 0.0, -0.0, 5e-324, TINY, 1e-200, 0.1, -0.3, 3.0, 1e308]


@pytest.mark.parametrize("name", ["__add__", "__mul__", "__truediv__"])
def test_the_written_out_operations_have_the_bits_of_those_that_kernels_compile(name):
    for a, b, c, d in itertools.product(ENDS, repeat=4):
        pair = Doubles(a, b), Doubles(c, d)
        quick, usual = getattr(operator, name)(*pair), getattr(Interval, name)(*pair)
        assert (quick.lo.hex(), quick.hi.hex()) == (usual.lo.hex(), usual.hi.hex())

"""A floor is enclosed, and is never taken for continuous."""

from fractions import Fraction

import pytest
from flint import fmpq

import pipeline
from pipeline.arithmetic import elementary
from pipeline.arithmetic.interval import Interval
from pipeline.checker.document import verify_certificate
from pipeline.checker.ranges import CertificateError
from pipeline.kernels.proof.certificate import certificate_for

pytestmark = pytest.mark.one_map


@pytest.mark.parametrize(
    "lo", [Fraction(-7, 3), Fraction(-1), Fraction(1, 3), 2 - Fraction(1, 3**99)]
)
@pytest.mark.parametrize("width", [0, Fraction(1, 3), 2])
def test_the_floor_of_an_interval(lo, width):
    ends = [fmpq(*end.as_integer_ratio()) for end in (lo, lo + width)]
    found = elementary.floor(Interval(*ends, 256))
    assert found.lo <= lo // 1 and (lo + width) // 1 <= found.hi
    assert found.hi - found.lo <= width // 1 + 2


def test_a_branch_that_jumps_is_no_lorenz_branch():
    # All else holds: the ends are right, and the slope is 1.8 wherever there is one.
    jumping = pipeline.Family(
        left="1 + 1.8*(x - 1/2) + (floor(3*x) - 1)/20", right="1.8*(x - 1/2)", cut="1/2"
    )
    in_pieces = certificate_for(jumping, {}, pipeline.Proof())
    assert len(in_pieces["argument"]["marks"]) == 4
    assert "mixing and LEO" in verify_certificate(in_pieces)
    smooth = pipeline.Family(left="1 + 1.8*(x - 1/2)", right="1.8*(x - 1/2)", cut="1/2")
    document = certificate_for(smooth, {}, pipeline.Proof())
    verify_certificate(document)
    with pytest.raises(CertificateError, match="defined and expanding"):
        verify_certificate(document | {"family": jumping.record})


def test_a_floor_of_parameters_is_a_number_like_any_other():
    family = pipeline.Family(
        left="beta*x + frac(a)", right="beta*x + frac(a) - 1", cut="(1 - frac(a))/beta"
    )
    found = pipeline.evaluate(family, "proof", beta=1.2, a=[3.4, -0.9])
    assert found.proved_transitive.values.tolist() == [0, 1]
    document = certificate_for(family, {"beta": 1.2, "a": 3.4}, pipeline.Proof())
    assert "not transitive" in verify_certificate(document)


def test_a_long_flat_sum_is_proved_and_checked():
    family = pipeline.Family(map=f"({' + '.join(['x'] * 70)})*beta/70 + 0.4 mod 1")
    document = certificate_for(family, {"beta": 1.2}, pipeline.Proof())
    assert "not transitive" in verify_certificate(document)

"""A forged certificate of a box is rejected, whichever part of it lies."""

import pytest

from pipeline import Family
from pipeline.checker import CertificateError, verify_certificate
from pipeline.checker.effort import TooLong
from pipeline.maps.builtin import family_named

NLCNV = {"mu": "1", "a": "0.2", "d": "0.4"}
IN_LENS = NLCNV | {"b": "0.155..0.16", "c": "0.63..0.64"}
ACROSS_LENS = NLCNV | {"b": "0.15..0.16", "c": "0.63..0.64"}
TRANSITIVE = NLCNV | {"b": "0.2612..0.2614", "c": "0.5748..0.575"}
# The maps escape from their lens, and yet have a trap.
DEEP_TRAP = NLCNV | {"b": "0.171407..0.171408", "c": "0.584579..0.58458"}

FAREY, OUTSIDE = {"kind": "farey"}, {"kind": "outside"}


def trap(left, right):
    return {"kind": "trap", "returns": [left, right]}


def growth(seed):
    return {"kind": "growth", "seed": seed}


def halves(along, *parts):
    return {"kind": "halves", "along": along, "parts": list(parts)}


def beta(alpha, beta):
    return "beta", {"alpha": alpha, "beta": beta}


def certificate(family, parameters, claim, argument):
    return {
        "format": "lorenz-sweep box certificate 1",
        "family": family_named(family).record,
        "parameters": parameters,
        "claim": dict.fromkeys(("transitive", "mixing", "leo"), claim),
        "argument": argument,
    }


def lines(conditions=(), left="1 + s*(x - 1/2)", right="s*(x - 1/2)"):
    return Family(left=left, right=right, cut="1/2", conditions=conditions)


@pytest.mark.parametrize(
    "given",
    [
        (*beta("0.39..0.41", "1.19..1.21"), False, FAREY),
        (*beta("0.39..0.41", "1.19..1.21"), False, trap(2, 2)),
        (*beta("0..1", "1.6"), True, halves("alpha", FAREY, OUTSIDE)),
        ("nlcnv", IN_LENS, False, trap(2, 2)),
        ("nlcnv", DEEP_TRAP, False, trap(2, 5)),
        ("nlcnv", TRANSITIVE, True, growth(6)),
        (lines(["s <= 2"]), {"s": "1.5..3"}, True, FAREY),
    ],
)
def test_true_certificates_verify_and_their_opposites_do_not(given):
    *subject, claim, argument = given
    assert " at every " in verify_certificate(certificate(*given))
    with pytest.raises(CertificateError, match="the claim is false"):
        verify_certificate(certificate(*subject, not claim, argument))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        # The lens 1/2 reaches from 25/66 to 14/33 at β = 1.2.
        ((*beta("0.378..0.41", "1.2"), False, FAREY), "edge of a lens"),
        ((*beta("0.36..0.379", "1.2"), True, FAREY), "edge of a lens"),
        ((*beta("25/66-1e-20..0.41", "1.2"), False, trap(2, 2)), "does not return"),
        ((*beta("1-beta/2", "1.3..sqrt(2)"), False, FAREY), "edge of a lens"),
        ((*beta("1-beta/2", "sqrt(2)..1.5"), True, FAREY), "edge of a lens"),
        ((*beta("0.39..0.41", "1.2"), True, growth(9)), "periodic point|not shown to return"),
        ((*beta("0..0.1", "1.9..2"), False, trap(1, 1)), "whole domain"),
        (
            (*beta("0..0.6", "1.6"), True, halves("alpha", FAREY, OUTSIDE)),
            "not shown to be outside",
        ),
        ((*beta("0.5..0.6", "1.6"), True, OUTSIDE), "no map of the box is admissible"),
        ((*beta("0.36..0.4", "1.2"), True, halves("alpha", FAREY)), "two halves"),
        ((*beta("0.36..0.4", "1.2"), True, halves("beta", FAREY, FAREY)), "only a range"),
        ((*beta("0.41..0.39", "1.2"), False, FAREY), "no width"),
        ((*beta("0.4", "1.2"), False, FAREY), "no parameter has a range"),
        ((*beta("0..0.1", 1.6), True, FAREY), "must be text"),
        ((*beta("0..0.1", "beta"), True, FAREY), "cannot be read"),
        (("nlcnv", ACROSS_LENS, False, trap(2, 2)), "does not return|meets the trap"),
        (("nlcnv", IN_LENS, False, trap(1, 2)), "does not return|meets the trap"),
        (("nlcnv", IN_LENS, False, FAREY), "not constant"),
        (("nlcnv", IN_LENS, True, growth(8)), "periodic point|not shown to return"),
        (("nlcnv", DEEP_TRAP, True, growth(8)), "periodic point"),
        (("nlcnv", DEEP_TRAP, True, growth(1)), "seed may be cut"),
        (("nlcnv", DEEP_TRAP, False, trap(2, 2)), "does not return|meets the trap"),
        (("nlcnv", TRANSITIVE, True, {"kind": "growth"}), "exactly the entries"),
        (("nlcnv", TRANSITIVE, True, {"kind": ["farey"]}), "unknown"),
        # Conditions that come near a hypothesis, and do not give it.
        ((lines(), {"s": "1.5..2.001"}, True, FAREY), "leaves its domain"),
        ((lines(["s <= 2.001"]), {"s": "1.5..3"}, True, FAREY), "leaves its domain"),
        ((lines(["s >= 2"]), {"s": "1.5..3"}, True, FAREY), "leaves its domain"),
        ((lines(["s <= 2 or s > 2.5"]), {"s": "1.5..3"}, True, FAREY), "leaves its domain"),
        ((lines(["(2 - s)/(1 - s) >= 0"]), {"s": "1.5..3"}, True, FAREY), "leaves its domain"),
        ((lines(["s > 0.9"], right="2*x - 1"), {"s": "0.8..2"}, True, FAREY), "not above 1"),
        ((lines(left="s*x"), {"s": "1.9..2"}, True, FAREY), "not onto"),
    ],
)
def test_forgeries_are_rejected(given, words):
    with pytest.raises(CertificateError, match=words):
        verify_certificate(certificate(*given))


def test_true_parts_with_two_verdicts_prove_no_claim():
    family = lines(["s < 1.3 or s > 1.6"])
    with pytest.raises(CertificateError, match="both"):
        verify_certificate(certificate(family, {"s": "1.1..1.9"}, True, FAREY))


def test_conditions_that_narrow_the_claim_are_shown():
    said = verify_certificate(certificate(lines(["s > 1.6"]), {"s": "1.5..2"}, True, FAREY))
    assert said.endswith("at every point of s=1.5..2 where (s > 1.6)")


def test_a_typed_map_must_be_the_two_branches_that_are_checked():
    family, farey = Family(map="beta*x + alpha (mod 1)"), FAREY | {"beside_cut": ["1/4", "3/4"]}
    assert verify_certificate(certificate(family, {"alpha": "0..0.2", "beta": "1.7"}, True, farey))
    for alpha, argument in ("0..0.31", farey), ("0..0.2", FAREY):
        with pytest.raises(CertificateError):
            verify_certificate(certificate(family, {"alpha": alpha, "beta": "1.7"}, True, argument))


def test_with_two_cuts_the_claim_says_which_it_is_about():
    family = Family(
        map="where(x < 5, s*x - sign(x), 10 + (x - 10)*1.2 - sign(x - 10))", domain="auto"
    )
    for places, claim, cut in (["-1/2", "1/2"], True, 0), (["19/2", "21/2"], False, 10):
        argument = FAREY | {"beside_cut": places}
        said = verify_certificate(certificate(family, {"s": "1.7..1.8"}, claim, argument))
        assert f"between the two images of a cut at {cut}," in said


def test_the_work_is_limited():
    endless = certificate(*beta("0", "1+1e-12..1+2e-12"), True, FAREY)
    with pytest.raises(TooLong):
        verify_certificate(endless, effort=0.01)
    deep = FAREY
    for _ in range(300):
        deep = halves("alpha", deep, FAREY)
    with pytest.raises(CertificateError, match="halved over"):
        verify_certificate(certificate(*beta("0..0.1", "1.6"), True, deep))

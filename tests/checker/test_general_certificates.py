"""Forged certificates for maps of any shape are rejected, each for its own fault."""

import re
from copy import deepcopy
from fractions import Fraction
from functools import cache

import printed_maps as printed
import pytest
from shaped_maps import LOGISTIC_CORE, MARKOV, SLIVER, SWAP, TENT, TENT_CORE, WAVY
from typed_maps import typed_certificate

from pipeline.checker import CertificateError, verify_certificate

TRUE = {
    "geometric": (printed.GEOMETRIC, {"c": "1.5", "nu": "0.5"}),
    "renyi": (printed.RENYI, {"beta": "2.5"}),
    "tent": (TENT, {"s": "2"}),
    "core": (TENT_CORE, {"s": "1.5"}),
    "wavy": (WAVY, {"a": "0.1"}),
    "markov": (MARKOV, {}),
    "swap": (SWAP, {"e": "0.001"}),
    "bands": (printed.NEGATIVE_BETA, {"beta": "1.2"}),
    "window": (LOGISTIC_CORE, {"r": "3.83"}),
    "flat": ("lorenz_like", {}),
}
NO, TIP = ({"transitive": each, "mixing": False, "leo": False} for each in (False, True))
HALF = [["0", "0"], ["49/100", "51/100"], ["1", "1"]]


@cache
def genuine(name):
    family, values = TRUE[name]
    return typed_certificate(family, **values)


def forged(name, changes):
    """Each change is made wherever the certificate has that entry."""
    document = deepcopy(genuine(name))
    for key, value in changes.items():
        tables = document, document["argument"], document["parameters"], document["family"]
        table = next(each for each in tables if key in each)
        table[key] = value(table[key]) if callable(value) else value
    return document


@pytest.mark.parametrize("name", TRUE)
def test_the_genuine_ones_verify(name):
    assert ("not transitive" in verify_certificate(genuine(name))) == (genuine(name)["claim"] == NO)


def test_the_statement_names_a_found_domain_and_the_meaning_of_leo():
    said = verify_certificate(genuine("core"))
    assert said.endswith("on [-0.5, 1) (LEO but for finitely many points)")


@pytest.mark.parametrize(
    ("name", "changes", "complaint"),
    [
        ("renyi", {"claim": NO}, "claim is false"),
        ("renyi", {"claim": TIP}, "claim is false"),
        ("bands", {"claim": TIP}, "claim is false"),
        ("renyi", {"conditions": {"small": "beta < 2.5"}}, "condition 'small'"),
        ("renyi", {"format": "lorenz-sweep certificate 1", "beta": 2.5}, "do not suit"),
        # The pieces.
        ("renyi", {"marks": lambda m: m[:2] + m[3:], "seeds": lambda s: s[:2],
                   "weights": ["1"] * 2}, "keep to"),
        ("renyi", {"marks": lambda m: [m[0], ["1/5", "1/4"], *m[1:]]}, "does not switch"),
        ("renyi", {"marks": lambda m: [m[0], m[2], m[1], m[3]]}, "switch|order"),
        ("renyi", {"marks": []}, "no intervals"),
        ("renyi", {"sources": [2, 1]}, "no sources"),
        ("tent", {"map": "where(abs(x - 0.3) < 1e-20, 0.3, s*min(x, 1 - x))"}, "one branch"),
        ("tent", {"map": "s*min(x, 1 - x) + 0*sqrt(x - 1e-20)"}, "one branch"),
        ("tent", {"map": "s*min(x, 1 - x) + 0/(x - 0.3)"}, "one branch"),
        ("tent", {"map": "where(log(-s) < 1, s, s)*min(x, 1 - x)"}, "outside its domain"),
        ("tent", {"s": "2 + 1e-60"}, "keep to its domain"),
        ("tent", {"s": "2 - 1e-60"}, "cover the domain"),
        ("wavy", {"map": "3x + a*sin(2pi*x) - floor(3x + a*sin(2pi*x) + 1e-60)"}, "keep to"),
        ("core", {"sources": [None, None]}, "keep to its domain|cover the domain"),
        ("core", {"sources": [3, 0]}, "do not define"),
        ("core", {"sources": [9, 1]}, "do not define"),
        ("core", {"sources": [-1, 1]}, "null or a count"),
        # The weights and the seeds.
        ("geometric", {"weights": lambda w: ["1"] * len(w)}, "not stretched"),
        ("geometric", {"weights": lambda w: ["-1"] * len(w)}, "positive"),
        ("geometric", {"weights": lambda w: w[1:]}, "needs a weight"),
        ("geometric", {"nodes": lambda n: ["-2", *n[1:]]}, "do not divide"),
        ("geometric", {"nodes": lambda n: ["0", *n[1:]]}, "do not divide"),
        ("geometric", {"c": "1.95", "nu": "0.35"}, "not stretched"),
        ("geometric", {"seeds": lambda s: s[:1]}, "needs a seed"),
        ("geometric", {"seeds": lambda s: s[::-1]}, "not in its piece"),
        ("geometric", {"covering": 2}, "cover the domain"),
        ("core", {"doubling": 1}, "double"),
        # These have bands, but a seed that is too long to double would cover the domain.
        ("core", {"s": "1.3", "seeds": ["-29/100", "99/100"], "doubling": 6, "covering": 99},
         "double"),
        ("core", {"s": "1.41", "seeds": ["-1/999", "1/999"], "doubling": 9, "covering": 500},
         "cover the domain"),
        # Transitive and not mixing.
        ("swap", {"e": "0", "covering": 500}, "cover the domain"),
        # The traps.
        ("bands", {"beta": "1.21"}, "switch"),
        ("bands", {"intervals": lambda k: k[1:]}, "not inside it"),
        ("bands", {"intervals": lambda k: k[::-1]}, "not in order"),
        ("bands", {"intervals": []}, "not in order"),
        ("bands", {"intervals": [["-1/1000", "1001/1000"]]}, "meets the gap"),
        ("bands", {"intervals": [["-1/1000", "1001/1000"]], "gap": ["2", "3"]}, "gap is no"),
        ("bands", {"intervals": [["1001/1000", "1002/1000"]]}, "holds no interval"),
        ("bands", {"intervals": lambda k: [*k, ["2", "3"]]}, "leaves the domain"),
        ("bands", {"intervals": lambda k: [k[0], ["4/5", "5/6"], k[2]]}, "at a joint"),
        ("bands", {"gap": ["1/2", "1/2"]}, "gap is no"),
        ("bands", {"gap": ["1/2", "0.6"]}, "fraction"),
        ("window", {"r": "3.86"}, "not inside it"),
        ("window", {"marks": lambda m: [["0", m[0][1]], m[1]], "sources": [None, None]}, "vague"),
        ("flat", {"interval": ["1/4", "1/3"]}, "not constant"),
        ("flat", {"interval": ["-1", "0"]}, "no interval"),
    ],
)  # fmt: skip
def test_a_forgery_is_rejected(name, changes, complaint):
    with pytest.raises(CertificateError) as caught:
        verify_certificate(forged(name, changes))
    assert re.search(complaint, str(caught.value))


def test_a_turning_point_cannot_hide_between_the_ends_of_an_interval():
    # Both ends are mapped into the interval, and the middle is not.
    changes = {"r": "3.9", "domain": ["0", "1"], "marks": HALF[::2], "sources": [None, None]}
    changes |= {"intervals": [["1/4", "3/4"]], "gap": ["0", "1/5"]}
    with pytest.raises(CertificateError, match="not inside it"):
        verify_certificate(forged("window", changes))


def test_a_domain_that_is_a_little_too_wide_does_not_pass_for_the_found_one():
    # The tent is LEO on [-1/2, 1), and not onto a domain that rounds to that.
    document, upper = forged("core", {"claim": NO}), "1000000002/1000000000"
    document["argument"] = {
        "kind": "union",
        "marks": [*document["argument"]["marks"][:2], [upper, upper]],
        "sources": [3, None],
        "intervals": [["-501/1000", "1000000001/1000000000"]],
        "gap": ["1000000001/1000000000", upper],
    }
    said = verify_certificate(document)
    assert said.endswith("1.000000002), which is not certified to be its absorbing interval")


@pytest.mark.parametrize("digits", [3, 10, 11, 30])
def test_a_way_out_of_the_domain_is_no_trap(digits):
    # The top of this tent is mapped past 1, where nothing follows.
    excess, half = Fraction(1, 10**digits), Fraction(1, 2)
    intervals = [[half - excess / 9, half + excess / 9], [1 + excess / 9, 1 + Fraction(1, 200)]]
    document = forged("tent", {"claim": NO, "s": f"2 + 1e-{digits}"})
    document["argument"] = {
        "kind": "union",
        "marks": HALF,
        "sources": [None, None],
        "intervals": [[*map(str, each)] for each in intervals],
        "gap": ["0", "1/4"],
    }
    with pytest.raises(CertificateError, match="leaves the domain"):
        verify_certificate(document)


def test_a_sliver_left_out_at_a_joint_is_seen():
    document = typed_certificate(SLIVER, e="0")
    assert "mixing and LEO" in verify_certificate(document)
    with pytest.raises(CertificateError, match="cover the domain"):
        verify_certificate(document | {"parameters": {"e": "1e-60"}})


def test_endless_steps_meet_the_limit_on_work():
    with pytest.raises(CertificateError, match="more work"):
        verify_certificate(forged("swap", {"e": "0", "covering": 2**53}), effort=0.02)

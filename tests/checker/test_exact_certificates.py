"""Certificates with typed numbers, released ones, and the limit on the work of checking."""

import json
from pathlib import Path

import pytest
from typed_maps import MOEBIUS, edge_texts, typed_certificate

import pipeline
from pipeline.checker import CertificateError, verify_certificate

RELEASED = Path(__file__).parents[1] / "data" / "certificates"
LEO = {"transitive": True, "mixing": True, "leo": True}


def released(name):
    return json.loads((RELEASED / f"{name}.json").read_text())


def forged(document, **parts):
    """A table is changed entry by entry, and None takes a part out."""
    merged = {k: document[k] | v if isinstance(v, dict) else v for k, v in parts.items()}
    return {key: part for key, part in (document | merged).items() if part is not None}


@pytest.fixture(scope="module", params=["beta", MOEBIUS], ids=["straight", "bent"])
def tip(request):
    return typed_certificate(request.param, beta="2^(1/3)", alpha="1 - 1/beta")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("lens", "beta at alpha=0.4 beta=1.2 is not transitive"),
        ("beside_tip", "beta=1.4142135623730951 is transitive, mixing and LEO"),
        ("tip", "is transitive, but neither mixing nor LEO (lens 1/2)"),
        ("trap", "is not transitive"),
        ("growth", "is transitive, mixing and LEO"),
        ("power", "is transitive, mixing and LEO"),
        ("near_an_edge", "is transitive, mixing and LEO"),
    ],
)
def test_released_certificates_verify(name, words):
    assert words in verify_certificate(released(name))


def test_a_json_number_is_a_double_and_a_string_is_exact():
    typed = typed_certificate("beta", alpha="0.2", beta="1.8")
    assert typed["parameters"] == {"alpha": "0.2", "beta": "1.8"}
    assert "alpha=0.2 beta=1.8 is transitive" in verify_certificate(typed)
    with pytest.raises(CertificateError, match="is not met"):
        verify_certificate(forged(typed, parameters={"alpha": 0.2, "beta": 1.8}))


@pytest.mark.parametrize(
    ("parts", "complaint"),
    [
        ({"claim": LEO}, "claim is false"),
        ({"claim": {"transitive": False}}, "claim is false"),
        ({"parameters": {"alpha": "1 - 1/beta + 1e-300"}}, "claim is false|escapes"),
        ({"parameters": {"beta": "2^(1/3) - 1e-20"}}, "claim is false|escapes"),
        ({"parameters": {"beta": (2 ** (1 / 3)).hex()}}, "claim is false|escapes"),
        ({"parameters": {"beta": "alpha"}}, "cannot be read"),
        ({"parameters": {"beta": "2^(1/3) + 0*log(sqrt(2)^2 - 2)"}}, "outside its domain"),
        ({"argument": {"n": 2}}, "not the last stage"),
        ({"argument": {"k": 2}}, "not the last stage"),
        ({"argument": {"n": 2**53}}, "cut before"),
        ({"argument": {"algebra": False}}, "too near"),
        ({"field": None}, "too near"),
        ({"field": {"roots": [["0", "-1"]]}}, "too near"),
        ({"field": {"modulus": ["-3", "0", "0", "1"]}}, "no zero"),
        ({"field": {"modulus": []}}, "no zero"),
        ({"field": {"modulus": ["-3", "0", "0", "1"], "generator": ["1", "2"]}}, "too near"),
        ({"field": {"modulus": ["-1"] * 500 + ["1"]}}, "too large"),
        ({"field": {"roots": "1"}}, "list"),
        ({"format": "lorenz-sweep certificate 1"}, "exactly the entries"),
    ],
)
def test_a_forged_tip_is_rejected(tip, parts, complaint):
    assert "neither mixing" in verify_certificate(tip)
    with pytest.raises(CertificateError, match=complaint):
        verify_certificate(forged(tip, **parts))


def test_a_negative_root_is_not_taken_for_the_positive_one():
    # With -√2 for sqrt(2) the two spellings would cancel, and put the map on the tip.
    document = typed_certificate("beta", beta="sqrt(2)", alpha="1 - 1/2^0.5")
    field = {"generator": ["-2", "-1"]}
    with pytest.raises(CertificateError, match="too near"):
        verify_certificate(forged(document, field=field))


def test_an_edge_is_no_tip_and_a_curved_map_that_escapes_is_not_leo():
    edge = typed_certificate(MOEBIUS, beta="2^(1/3)", alpha=edge_texts(1, 2)[0])
    assert edge["argument"]["kind"] == "stage"
    with pytest.raises(CertificateError, match="claim is false"):
        verify_certificate(forged(edge, claim={"transitive": True}))
    with pytest.raises(CertificateError, match="not constant"):
        verify_certificate(forged(edge, claim=LEO, parameters={"alpha": "0.34"}))


@pytest.mark.parametrize(
    "extra",
    [
        "(x^2 - 0.81)/(x - 0.9) - x - 0.9",
        "0*log(0*x)",
        "0.3*(x - 0.5)^0.9 - 0.003*(x - 0.5)^0.8",
        "where(x < 0.7, 0*(x - 0.7)^1.5, 0)",
        "where(x < 0.7, 0, -(x - 0.7)^0.99/99)",
        "where(x <= 0.7 and x >= 0.7, 0*log(0), 0)",
    ],
)
def test_a_bad_branch_is_rejected_far_within_the_limit(extra):
    family = pipeline.Family(left="1 + 1.5*(x - 1/2)", right="1.5*(x - 1/2)^1", cut="1/2")
    document = forged(typed_certificate(family), family={"right": f"1.5*(x - 1/2) + {extra}"})
    with pytest.raises(CertificateError, match=r"not shown to be defined|not above 1") as caught:
        verify_certificate(document, effort=0.5)
    assert "limit" not in str(caught.value)


def test_the_limit_is_no_verdict_on_the_claim():
    with pytest.raises(CertificateError, match=r"neither confirmed nor refuted.*--effort 0.01"):
        verify_certificate(released("near_an_edge"), effort=0.001)

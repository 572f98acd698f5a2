import ast
import copy
import json
from pathlib import Path

import pytest
from exact_maps import (
    BETA_IN_DISGUISE,
    GEOMETRIC_LORENZ,
    PIECEWISE,
    exact_edges,
    exact_lens,
    triangle,
    ulps_away,
)

import pipeline
import pipeline.checker
from pipeline.checker import CertificateError, verify_certificate
from pipeline.kernels.proof.certificate import certificate_for
from pipeline.maps.builtin import family_named

LEO, NOT_TRANSITIVE = "is transitive, mixing and LEO", "is not transitive"
MU_1, MU_2 = ({"mu": mu, "a": 0.2, "d": 0.4} for mu in (1, 2))
TIP = pipeline.Family(left="9/4 + 5/4*x", right="8/5*x - 13/5", cut=0, domain=["-13/5", "9/4"])
WAVY = pipeline.Family(
    left="1 + s*(x - c) + sin(pi*x/c)/100",
    right="s*(x - c) + (cosh(x - c) - 1 + arcsin(x - c) + tan(x - c)*log(1 + x))/100",
    cut="c",
)
# At k = 0 the comparison is the same for every x.
BENT = pipeline.Family(
    left="1 + 1.5*(x - 1/2)", right="1.5*(x - 1/2) + where(k*x < 1, 0, k*x - 1)", cut="1/2"
)


def certificate(family, **values):
    made = certificate_for(family_named(family, values), values, pipeline.Proof())
    return json.loads(json.dumps(made))


@pytest.fixture(scope="module")
def samples():
    return {
        "lens": certificate("beta", alpha=0.4, beta=1.2),
        "farey": certificate("beta", alpha=0.1, beta=1.1),
        "trap": certificate("nlcnv", b=0.1, c=0.7, **MU_2),
        "growth": certificate("nlcnv", b=0.2, c=0.6, **MU_2),
    }


def changed(document, path, value):
    document = table = copy.deepcopy(document)
    *parents, last = path.split(".")
    for key in parents:
        table = table[key]
    table[last] = value
    return document


@pytest.mark.parametrize(
    ("family", "values", "words"),
    [
        ("beta", {"alpha": 0.4, "beta": 1.2}, "beta at alpha=0.4 beta=1.2 is not transitive"),
        ("beta", {"alpha": 0, "beta": 2}, LEO),
        ("beta", {"alpha": 0, "beta": 1 + 1e-12}, LEO),
        ("beta", {"alpha": 5e-324, "beta": 1.5}, LEO),
        ("plcnv", {"m0": 0.864, "m1": 0.25, "a": 0.2, "b": 0.2, "c": 0.6, "d": 0.4}, "lens 1/2"),
        ("nlcnv", {"b": 0.1, "c": 0.7, **MU_2}, NOT_TRANSITIVE),
        ("nlcnv", {"alpha": -0.1, "beta": 0.4, **MU_2}, LEO),
        ("nlcnv", {"b": 0.1179561091474035, "c": 0.5382168072713448, **MU_1}, NOT_TRANSITIVE),
        ("exponential", {"c": 0.45}, LEO),
        (TIP, {}, "transitive, but neither mixing nor LEO"),
        (GEOMETRIC_LORENZ, {"a": 1.9, "r": 0.7}, LEO),
        (GEOMETRIC_LORENZ, {"a": 1.3, "r": 0.9}, NOT_TRANSITIVE),
        (PIECEWISE, {"s": 1.6, "t": 1.3, "c": 0.5, "jump": 0}, LEO),
        (WAVY, {"s": 1.2, "c": 0.5}, NOT_TRANSITIVE),
        (WAVY, {"s": 1.6, "c": 0.5}, LEO),
        (BENT, {"k": 0}, LEO),
    ],
)
def test_certificates_verify(family, values, words):
    assert words in verify_certificate(certificate(family, **values))


@pytest.mark.parametrize("family", ["beta", BETA_IN_DISGUISE], ids=["farey", "general"])
def test_certificates_agree_with_the_lens_formula(family):
    points = triangle(30, seed=9, highest=1.3)
    for alpha, beta in zip(points["alpha"], points["beta"].clip(1.04), strict=True):
        words = NOT_TRANSITIVE if exact_lens(alpha, beta) else LEO
        assert words in verify_certificate(certificate(family, alpha=alpha, beta=beta))


@pytest.mark.parametrize("family", ["beta", BETA_IN_DISGUISE], ids=["farey", "general"])
def test_a_certificate_fails_just_across_the_edge(family):
    edge = float(exact_edges(2, 5, 1.1)[0])
    outside, inside = ulps_away(edge, -1), ulps_away(edge, 1)
    for here, there, words in (outside, inside, LEO), (inside, outside, NOT_TRANSITIVE):
        document = certificate(family, alpha=here, beta=1.1)
        assert words in verify_certificate(document)
        with pytest.raises(CertificateError):
            verify_certificate(changed(document, "parameters.alpha", there))


@pytest.mark.parametrize(
    ("sample", "path", "value", "complaint"),
    [
        ("lens", "claim.transitive", True, "claim is false"),
        ("growth", "claim.leo", False, "claim is false"),
        ("trap", "claim.mixing", True, "claim is false"),
        ("lens", "argument.n", 3, "does not lead"),
        ("farey", "argument", {"kind": "farey", "k": 1, "n": 2}, "not the last stage"),
        ("lens", "argument", {"kind": "farey", "k": 2, "n": 4}, "lowest terms"),
        ("growth", "argument", {"kind": "farey", "k": 1, "n": 2}, "not constant"),
        ("lens", "parameters.alpha", 0.9, "is not met"),
        ("lens", "family.left", "beta*x + alpha - 1e-40", "not onto"),
        ("lens", "family.domain", ["0", "0.4"], "not inside"),
        ("lens", "family.right", "(x - (1 - alpha)/beta)*9", "leaves its domain"),
        ("lens", "family.right", "x - (1 - alpha)/beta", "not above 1"),
        ("lens", "family.right", "beta*x + alpha - 1 + where(x < 0.9, 0, 1e-40)", "do not meet"),
        ("lens", "family.right", "beta*x + alpha - 1 + 0/(x - 0.9)", "defined"),
        ("lens", "family.right", "9^9^9^9*x", "defined"),
        ("lens", "family.right", "beta*x + alpha - where(log(0) <= log(0), 1, 0)", "defined"),
        ("trap", "argument.interval", ["3/10", "1/2"], "does not return"),
        ("trap", "argument.interval", ["1/2", "3/5"], "does not hold the cut"),
        ("trap", "argument.returns", [1, 1], "does not return"),
        ("trap", "argument.returns", [9, 9], "cut too early"),
        ("trap", "argument.gap", ["1/5", "1/4"], "meets the gap"),
        ("trap", "argument.gap", ["0", "1/20"], "no interval of the domain"),
        ("growth", "argument.period", 50, "cut too early"),
        ("growth", "argument.seed", ["1/4", "11/20"], "cut too early"),
        ("growth", "argument.period", 1, "do not reach"),
        ("lens", "format", "other", "not a"),
        ("lens", "bits", 10**9, "bits"),
        ("lens", "parameters.alpha", "0.4", "finite double"),
        ("lens", "parameters", {"alpha": 0.4}, "exactly the entries"),
        ("lens", "argument.kind", ["farey"], "unknown"),
        ("lens", "family.left", "__import__('os').getcwd()", "cannot be read"),
        ("lens", "family.left", {"python": "print(1)"}, "cannot be read"),
        ("trap", "argument.gap", ["1e999999999", "1"], "fraction"),
    ],
)
def test_a_falsified_certificate_is_rejected(samples, sample, path, value, complaint):
    with pytest.raises(CertificateError, match=complaint):
        verify_certificate(changed(samples[sample], path, value))


def test_growth_cannot_certify_a_trapped_map(samples):
    forged = changed(samples["trap"], "claim", samples["growth"]["claim"])
    for period in 1, 2, 3:
        argument = {"kind": "growth", "seed": ["399/1000", "401/1000"], "rounds": 20}
        with pytest.raises(CertificateError):
            verify_certificate(changed(forged, "argument", argument | {"period": period}))


def test_a_borrowed_name_is_not_repeated():
    document = changed(certificate(TIP), "family.name", "beta")
    assert verify_certificate(document).startswith("the map (left = 9/4 + 5/4*x;")


def test_there_is_no_certificate_without_a_verdict():
    with pytest.raises(pipeline.InputError, match="not admissible"):
        certificate("beta", alpha=0.9, beta=1.2)


def test_the_checker_shares_only_the_reading_of_formulas():
    imported = {
        node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
        for path in Path(pipeline.checker.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    shared = {name for name in imported if name.startswith("pipeline") and "checker" not in name}
    reading = (
        "errors",
        "maps.builtin",
        "maps.expression",
        "maps.family",
        "maps.typed",
        "maps.typed_box",
    )
    assert shared == {f"pipeline.{name}" for name in reading}


def test_check_saves_what_verify_accepts(cli, tmp_path):
    point = ("beta", "alpha=0.4", "beta=1.2")
    assert "lens 1/2" in cli("check", *point, "--tests=proof", "--certificate=proof.json").stdout
    assert NOT_TRANSITIVE in cli("verify", "proof.json").stdout
    path = tmp_path / "proof.json"
    path.write_text(path.read_text().replace("false", "true"))
    assert "claim is false" in cli("verify", "proof.json", status=1).stderr

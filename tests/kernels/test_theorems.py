"""Both numerical tests against what is proved, away from the edges where a finite test errs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pipeline

DATA = Path(__file__).parents[1] / "data"
pytestmark = pytest.mark.parametrize("test", ["transitivity", "leo"])
INSIDE = np.linspace(0.1, 0.9, 9)[:, None]


def verdicts(test, family="beta", **parameters):
    return set(np.unique(pipeline.evaluate(family, test, **parameters)[test]))


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6])
def test_first_statement_the_lenses_are_not_transitive(test, n):
    beta = 1 + np.linspace(0.3, 0.85, 8) * (2 ** (1 / n) - 1)
    total = sum(beta**j for j in range(1, n + 1))
    low, high = 1 / total, (-(beta ** (n + 1)) + beta**n + 2 * beta - 1) / total
    alpha = low + INSIDE * (high - low)
    assert verdicts(test, alpha=alpha, beta=beta) == {0}
    assert verdicts(test, alpha=2 - beta - alpha, beta=beta) == {0}


def test_second_statement_slopes_from_root_two_are_transitive(test):
    beta = np.linspace(1.45, 1.99, 40)
    assert verdicts(test, alpha=INSIDE * (2 - beta), beta=beta) == {1}


def test_third_statement_beside_the_largest_lens_is_transitive(test):
    beta = np.linspace(2 ** (1 / 3) + 0.02, 2**0.5, 20)
    alpha = INSIDE / (beta**2 + beta)
    assert verdicts(test, alpha=alpha, beta=beta) == {1}
    assert verdicts(test, alpha=2 - beta - alpha, beta=beta) == {1}


def test_root_two_theorem_on_a_nonlinear_map(test):
    """With mu = 2, a = 0.2, the slope 1 + F' is above 1.45 from x = 0.25 to 0.55."""
    b, c = np.linspace(0.25, 0.38, 15)[:, None], np.linspace(0.42, 0.55, 15)
    assert verdicts(test, "nlcnv", b=b, c=c, mu=2, a=0.2, d=0.4) == {-1, 1}


def test_exact_cases_away_from_lens_edges(test):
    cases = pd.read_csv(DATA / "beta.csv")
    cases = cases[(cases["where"] == "anywhere") & (cases.beta > 1.06)]
    found = pipeline.evaluate("beta", test, alpha=cases.alpha.values, beta=cases.beta.values)[test]
    assert len(cases) > 50
    assert (found.values == cases.transitive).all()


def test_admissibility_of_the_neuron_cases(test):
    cases = pd.read_csv(DATA / "nlcnv.csv")
    parameters = {name: cases[name].values for name in ("b", "c", "mu", "a", "d")}
    found = pipeline.evaluate("nlcnv", test, **parameters)[test].values
    assert ((found == -1) == (cases.transitive == -1)).all()
    assert not (found[cases.transitive == 0] == 1).any()


def test_counts_on_the_papers_triangle(test):
    """11,392 of its maps are not transitive; the tests' known errors come on top."""
    alpha = xr.DataArray(np.linspace(0, 1, 600), dims="alpha")
    beta = xr.DataArray(np.linspace(1, 2, 600), dims="beta")
    found = pipeline.evaluate("beta", test, alpha=alpha, beta=beta)[test]
    assert (found >= 0).sum() == 179_700
    expected = {"transitivity": pytest.approx(11_392 + 635 - 17, abs=40), "leo": 11_392 + 8_570}
    assert int((found == 0).sum()) == expected[test]

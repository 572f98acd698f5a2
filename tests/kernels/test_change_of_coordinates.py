import numpy as np
import pytest
from measured_maps import WARPED, triangle

from pipeline import Map, evaluate
from pipeline.codes import NO, YES

# Well inside the lenses 1/2, 1/3 and 2/3, and well outside any.
CLEAR = {
    "alpha": np.array([0.4, 0.36, 0.27, 0.6, 0.1, 0.2, 0.05, 0.3]),
    "beta": np.array([1.2, 1.28, 1.13, 1.13, 1.2, 1.5, 1.9, 1.6]),
}


@pytest.mark.parametrize("k", [1, 1.05, 0.3, 7])
def test_rotation_and_entropy(k):
    values = triangle(300)
    straight = evaluate("beta", ["rotation", "entropy"], **values)
    warped = evaluate(WARPED, ["rotation", "entropy"], k=k, **values)
    assert np.array_equal(warped.rotation_min, straight.rotation_min)
    assert np.array_equal(warped.rotation_max, straight.rotation_max)
    assert warped.entropy.values == pytest.approx(np.log(values["beta"]), abs=1e-8)


def test_lyapunov_exponent():
    found = evaluate(WARPED, "lyapunov", k=3, **CLEAR).lyapunov.values
    assert found == pytest.approx(np.log(CLEAR["beta"]), abs=1e-3)


def test_verdicts():
    warped = evaluate(WARPED, ["transitivity", "leo", "proof"], k=1.05, **CLEAR)
    straight = evaluate("beta", ["transitivity", "leo", "proof"], **CLEAR)
    for name in ("transitivity", "leo", "proved_transitive", "proved_mixing", "proved_leo"):
        assert list(warped[name].values) == list(straight[name].values) == [NO] * 4 + [YES] * 4, (
            name
        )


@pytest.mark.one_map
def test_kneading_sequences_support_and_density():
    k, straight = 1.05, Map("beta", alpha=0.4, beta=1.21)
    warped = Map(WARPED, k=k, **straight.parameters)

    def carried(y):
        return 2 + 3 * y / (k - (k - 1) * y)

    assert warped.kneading(300) == straight.kneading(300)
    assert np.array(warped.support()) == pytest.approx(carried(np.array(straight.support())))
    by_parry, by_operator = straight.density(2000), warped.density(2000)
    assert by_operator.method == "transfer operator"
    edges = np.linspace(0, 1, 2001)[1:]
    expected = np.interp(2 + 3 * edges, carried(edges), by_parry.cumsum() / 2000)
    assert by_operator.cumsum().values * 3 / 2000 == pytest.approx(expected, abs=2e-3)

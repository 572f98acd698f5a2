"""A map that breaks what a test assumes gets no verdict, and the user is told why."""

import numpy as np
import pytest
from kernel_routes import kernels_in

import pipeline
from pipeline.errors import AssumptionWarning
from pipeline.kernels.record import at_revision, explain
from pipeline.maps.builtin import family_named

# The doubling map with slope 1.9, spoiled in a different way by each parameter.
SPOILED = pipeline.Family(
    left="1 - short + 1.9*(x - c) + wobble*(x - c)*x*(x - 0.25) + 0*sqrt(abs(x - 0.31) - hole)",
    right="steep*(x - c)",
    cut="c",
)
SOUND = {"short": 0, "wobble": 0, "hole": 0, "steep": 1.9, "c": 0.5}


def test_the_unspoiled_map_passes():
    found = pipeline.evaluate(SPOILED, ["transitivity", "leo"], **SOUND)
    assert (found.transitivity, found.leo) == (1, 1)


@pytest.mark.parametrize(
    ("change", "test", "reason"),
    [
        ({"steep": 2.1}, "leo", "leaves its domain"),
        ({"steep": 2.1}, "transitivity", "leaves its domain"),
        ({"hole": 0.1}, "leo", "NaN"),
        ({"hole": 0.1}, "transitivity", "NaN"),
        # Too narrow for the screen's samples, so only the orbit can find it.
        ({"hole": 0.0004}, "transitivity", "NaN"),
    ],
)
def test_a_broken_assumption_is_named(change, test, reason):
    with pytest.warns(AssumptionWarning, match=reason):
        assert pipeline.evaluate(SPOILED, test, **SOUND | change)[test] == 2


@pytest.mark.parametrize(
    ("change", "reason"), [({"short": 0.01}, "not onto at the cut"), ({"wobble": 40}, "decreases")]
)
def test_what_makes_a_map_no_lorenz_map_is_named(change, reason):
    lorenz_only = at_revision(pipeline.Leo(), 1)
    with pytest.warns(AssumptionWarning, match=reason):
        assert pipeline.evaluate(SPOILED, lorenz_only, **SOUND | change).leo == 2


def test_any_self_map_has_a_verdict():
    def logistic(x, r):
        return r * x * (1 - x)

    family = pipeline.Family(map=logistic)
    with pytest.warns(AssumptionWarning, match="at 2 admissible points"):
        found = pipeline.evaluate(family, "transitivity", r=[3.2, 3.9, 4, 4.0002, 4.5])
    assert found.transitivity.values.tolist() == [0, 0, 1, 2, 2]
    with kernels_in("python"):
        assert pipeline.evaluate(family, "leo", r=[3.9, 4]).leo.values.tolist() == [0, 1]


def test_the_doubling_map_keeps_the_algorithms_answer():
    """Every float orbit collapses to 0, though the map is LEO."""
    found = pipeline.evaluate("beta", ["transitivity", "leo"], alpha=0, beta=2)
    assert (found.transitivity, found.leo) == (0, 1)


def test_a_function_that_numba_refuses_is_bad_input():
    family = pipeline.Family(map=lambda x, r: float(f"{r * x}".split()[0]) + np.unwrap(x))
    with pytest.raises(pipeline.InputError, match="numba cannot compile") as raised:
        pipeline.evaluate(family, "transitivity", r=0.5)
    assert len(str(raised.value)) < 400


def test_a_domain_of_too_few_doubles_gets_no_verdict():
    with pytest.warns(AssumptionWarning, match="too narrow"):
        found = pipeline.evaluate(
            "plcnv", "leo", b=0.4 - 1e-13, c=0.4 + 1e-13, m0=0.864, m1=0.25, a=0.2, d=0.4
        )
    assert found.leo == 2


def test_the_collapse_of_float_orbits_is_named():
    def reason(**point):
        return explain(pipeline.Transitivity(), family_named("beta"), point)

    assert "repelling point 0" in reason(alpha=0.0, beta=2.0)
    assert "repelling" not in reason(alpha=0.4, beta=1.2)

"""`leo`, `entropy` and `rotation` on maps that are no Lorenz maps."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from kernel_routes import kernels_in
from measured_maps import GOLDEN, LOGISTIC, each_point
from printed_maps import CIRCLE, NAGUMO_SATO, NEGATIVE_BETA, RENYI

from pipeline import Entropy, Family, InputError, Leo, Rotation, evaluate, plain
from pipeline.errors import AssumptionWarning
from pipeline.kernels.record import at_revision

# Three lines, from a0 to b0 and so on, that join at c and d.
LINES = Family(
    map="a0 + (b0 - a0)*x/c if x < c else a1 + (b1 - a1)*(x - c)/(d - c) if x < d "
    "else a2 + (b2 - a2)*(x - d)/(1 - d)"
)
GAPPED = Family(left="p + s*(x - c)", right="q + t*(x - c)", cut="c")


def lines(count, stretch=1.0):
    """Ends on a grid of 1/1024. A stretch puts more of them on the ends of the domain."""
    rng = np.random.default_rng(count)
    values = {"c": rng.uniform(0.2, 0.45, count), "d": rng.uniform(0.55, 0.8, count)}
    for name in ("a0", "b0", "a1", "b1", "a2", "b2"):
        values[name] = np.clip(0.5 + stretch * rng.uniform(-0.5, 0.5, count), 0, 1)
    return {name: np.round(column * 1024) / 1024 for name, column in values.items()}


def exact_images(point):
    """The function from an interval to its image under each line that it meets."""
    v = {name: Fraction(value) for name, value in point.items()}
    joints = itertools.pairwise([0, v["c"], v["d"], 1])
    pieces = [(*ends, v[f"a{j}"], v[f"b{j}"]) for j, ends in enumerate(joints)]

    def images(start, end):
        for low, high, a, b in pieces:
            part = max(start, low), min(end, high)
            if part[0] < part[1] and a != b:
                yield tuple(sorted(a + (b - a) * (x - low) / (high - low) for x in part))

    return images


def plain_leo(images, subdivisions, iterations):
    def covers(intervals):
        for _ in range(iterations):
            intervals = plain.merge(image for each in intervals for image in images(*each))
            if intervals == [(0, 1)]:
                return True
        return False

    edges = [Fraction(k, subdivisions) for k in range(subdivisions + 1)]
    return all(covers([each]) for each in itertools.pairwise(edges))


def markov_bounds(images, joints, steps):
    """The orbits of the joints cut the domain into cells, which cover some cells and meet more."""
    intervals, marks = {(0, 1)}, {0, 1, *map(Fraction, joints)}
    for _ in range(steps):
        intervals = {image for each in intervals for image in images(*each)}
        marks.update(*intervals)
    cells = list(itertools.pairwise(sorted(marks)))
    inner, outer = np.zeros((2, len(cells), len(cells)))
    for row, cell in enumerate(cells):
        for low, high in images(*cell):
            inner[row] = [low <= start and end <= high for start, end in cells]
            outer[row] = [low < end and start < high for start, end in cells]
    return [math.log(max(1, abs(np.linalg.eigvals(each)).max())) for each in (inner, outer)]


@pytest.mark.parametrize("iterations", [6, 40])
def test_leo_agrees_with_exact_images(iterations):
    values = lines(80, stretch=1.7)
    verdicts = evaluate(LINES, Leo(subdivisions=8, iterations=iterations), **values).leo.values
    exact = [plain_leo(exact_images(point), 8, iterations) for point in each_point(values)]
    assert verdicts.tolist() == exact
    assert 5 < sum(exact) < 70


def test_entropy_lies_between_the_bounds_of_a_markov_partition():
    values = lines(30, stretch=1.7)
    entropies = evaluate(LINES, "entropy", **values).entropy.values
    bounds = [markov_bounds(exact_images(v), (v["c"], v["d"]), 18) for v in each_point(values)]
    low, high = np.transpose(bounds)
    assert np.all((low - 1e-6 <= entropies) & (entropies <= high + 1e-6))
    assert np.sum((low > 0.1) & (high - low < 1e-2)) >= 5


def test_entropy_is_the_log_of_a_constant_slope_whatever_the_signs():
    rng, values = np.random.default_rng(0), lines(400)
    slope = rng.uniform(1.02, 1.6, 400)
    for j, width in enumerate([values["c"], values["d"] - values["c"], 1 - values["d"]]):
        low = rng.uniform(0, 1 - slope * width)
        values[f"a{j}"], values[f"b{j}"] = rng.permuted([low, low + slope * width], axis=0)
    assert evaluate(LINES, "entropy", **values).entropy.values == pytest.approx(
        np.log(slope), abs=1e-7
    )


def test_bands_too_narrow_for_doubles_give_nan_and_never_a_wrong_entropy():
    slope = 1 + np.geomspace(3e-6, 0.1, 30)
    tent = {"a0": 0, "b0": slope / 2, "a1": slope / 2, "b1": slope / 4, "a2": slope / 4, "b2": 0}
    with pytest.warns(AssumptionWarning, match="entropy has no result"):
        found = evaluate(LINES, "entropy", c=0.5, d=0.75, **tent).entropy.values
    assert not np.isnan(found[slope > 1.015]).any()
    assert np.nanmax(abs(found - np.log(slope))) <= 1e-6


@pytest.fixture
def in_python():
    with kernels_in("python"):
        yield


@pytest.mark.usefixtures("in_python")
class TestKnownValues:
    def test_the_logistic_map(self):
        # Before chaos; where two bands merge; in the window of period 3; the full map.
        known = dict.fromkeys([0.5, 1, 2, 3, 3.2, 1 + 5**0.5, 3.5, 3.569], 0)
        known |= {3.678573510428322: math.log(2) / 2, 3.84: math.log(GOLDEN), 4: math.log(2)}
        found = evaluate(LOGISTIC, ["entropy", "leo"], r=list(known))
        assert found.entropy.values == pytest.approx(list(known.values()), abs=1e-6)
        assert found.leo.values.tolist() == [r == 4 for r in known]

    def test_many_pieces(self):
        beta = np.array([2, 3, math.pi, 7.5, 40.3])
        found = evaluate(RENYI, ["entropy", "leo"], beta=beta)
        assert found.entropy.values == pytest.approx(np.log(beta), abs=1e-8)
        assert found.leo.all()

    def test_negative_beta_is_leo_above_the_golden_mean(self):
        beta = np.array([1.3, 1.6, 1.63, 2, 2.7])
        assert np.array_equal(evaluate(NEGATIVE_BETA, "leo", beta=beta).leo, beta > GOLDEN)

    def test_a_flat_top_keeps_the_entropy_of_what_avoids_it(self):
        # The tent of slope 2, cut off at the top of its cycle of period 3.
        found = evaluate(Family(map="min(2*min(x, 1 - x), top)"), "entropy", top=[0.7, 0.87])
        assert found.entropy.values == pytest.approx([0, math.log(GOLDEN)], abs=1e-8)

    def test_a_gap_and_a_cut_that_orbits_leave(self):
        values = {"p": [0.7, 0.45, 0.9], "q": [0.2, 0.3, 0.55], "s": 0.5, "t": 0.4, "c": 0.5}
        found = evaluate(GAPPED, "rotation", **values)
        rates = []
        for p, q in zip(values["p"], values["q"], strict=True):
            x, turns = 0.1, 0
            for _ in range(10_000):
                turns += x >= 0.5
                x = p + 0.5 * (x - 0.5) if x < 0.5 else q + 0.4 * (x - 0.5)
            rates.append(turns / 10_000)
        assert found.rotation_min.values == pytest.approx(rates, abs=1e-3)
        assert found.rotation_max.equals(found.rotation_min)

    def test_orbits_that_escape_to_a_fixed_point_make_no_turns(self):
        wide = Family(left="max(1.8*x - 0.02, 0)", right="1.8*(x - 1/2) + 0.01", cut="1/2")
        found = evaluate(wide, "rotation")
        turns, x = 0, 0.88
        for _ in range(10_000):
            turns += x >= 0.5
            x = max(1.8 * x - 0.02, 1.8 * 0.38 + 0.01) if x < 0.5 else 1.8 * (x - 0.5) + 0.01
        assert found.rotation_min == 0
        assert found.rotation_max == pytest.approx(turns / 10_000, abs=1e-3)

    @pytest.mark.parametrize(
        ("family", "values"),
        [
            (Family(map="r*x*(1 - x) mod 1"), {"r": 3.9}),
            (RENYI, {"beta": 2.5}),
            (NEGATIVE_BETA, {"beta": 1.2}),
        ],
    )
    def test_other_degrees_have_no_rotation(self, family, values):
        with pytest.warns(AssumptionWarning, match="degree one"):
            assert np.isnan(evaluate(family, "rotation", **values).rotation_min)

    def test_rotation_refuses_a_family_that_never_jumps(self):
        with pytest.raises(InputError, match="no cut"):
            evaluate(LOGISTIC, "rotation", r=3.9)

    @pytest.mark.parametrize("test", [Leo(), Entropy(), Rotation()])
    def test_the_first_revision_takes_lorenz_maps_only(self, test):
        with pytest.warns(AssumptionWarning, match="not onto"):
            evaluate(GAPPED, at_revision(test, 1), p=0.7, q=0.2, s=0.5, t=0.4, c=0.5)

    def test_the_devils_staircase_rises_from_0(self):
        found = evaluate(NAGUMO_SATO, "rotation", a=0.8, b=np.linspace(0, 0.99, 100))
        assert np.all(np.diff(found.rotation_min) >= 0)
        assert np.array_equal(found.rotation_max == 0, np.arange(100) <= 20)


def plain_circle_interval(omega, k, steps):
    """The monotone lifts from the turning points, which are at -turn and turn."""

    def lift(x):
        return x + omega - k / (2 * np.pi) * np.sin(2 * np.pi * x)

    turn = np.arccos(np.minimum(1 / k, 1)) / (2 * np.pi)
    low = high = np.zeros_like(omega)
    for _ in range(steps):
        low = np.minimum(lift(low), lift(np.ceil(low - turn) + turn))
        high = np.maximum(lift(high), lift(np.floor(high + turn) - turn))
    return np.array([low, high]) / steps


def test_the_rotation_interval_of_the_circle_map():
    rng = np.random.default_rng(0)
    omega = np.append(rng.uniform(0, 1, 150), [0, 0, 0, 0.5, 0.5])
    k = np.append(rng.uniform(0.1, 9, 150), [1, 2, 7, 1, 4])
    found = evaluate(CIRCLE, "rotation", Omega=omega, K=k).to_dataarray().values
    assert found == pytest.approx(plain_circle_interval(omega, k, 5000), abs=5e-4)
    assert found.min() < 0 < 1 < found.max()

import math
from collections import Counter

import numpy as np
import printed_maps as printed
import pytest
from kernel_routes import kernels_in
from measured_maps import GOLDEN, LOGISTIC, TENT

from pipeline import InputError, Map

LUCAS = [1, 3, 4, 7, 11, 18, 29, 47]


def fixed_points_of_iterates(m, up_to):
    counts = Counter(orbit.period for orbit in m.periodic_orbits(up_to))
    return [sum(d * counts[d] for d in counts if n % d == 0) for n in range(1, up_to + 1)]


@pytest.mark.parametrize(
    ("m", "counts"),
    [
        (Map("beta", alpha=0, beta=2), [2**n for n in range(1, 9)]),
        # On the circle, where 1 is 0.
        (Map(printed.LANFORD), [2**n - 1 for n in range(1, 9)]),
        (Map(printed.RENYI, beta=3), [3**n - 1 for n in range(1, 6)]),
        (Map(printed.RENYI, beta=12), [11, 143]),
        (Map(LOGISTIC, r=4), [2**n for n in range(1, 9)]),
        (Map(TENT, s=2), [2**n for n in range(1, 7)]),
        (Map(printed.INTERMITTENT, alpha=0.5), [2**n for n in range(1, 6)]),
        # The golden mean shift, less the cycle that reaches the cut only from the left.
        (Map("beta", alpha=0, beta=GOLDEN), [n - 2 * (k % 2) for k, n in enumerate(LUCAS)]),
        # The same shift, with 0 and the attracting cycle of period 3.
        (Map(LOGISTIC, r=3.83), [n + 1 + 3 * (k % 3 == 2) for k, n in enumerate(LUCAS)]),
        (Map(LOGISTIC, r=3.5), [2, 4, 2, 8, 2, 4, 2, 8]),
        (Map(LOGISTIC, r=3), [2, 2, 2, 2]),
        (Map(LOGISTIC, r=2), [2, 2, 2, 2]),
        (Map(printed.CIRCLE, K=0.5, Omega=0.5), [0, 4, 0, 4]),
        (Map(printed.CIRCLE, K=1.2, Omega=0.5), [0, 4, 0, 4]),
        (Map(printed.CIRCLE, K=1.5, Omega=0), [2, 2, 2, 2]),
        (Map(printed.NEGATIVE_BETA, beta=2), [abs((-2) ** n - 1) for n in range(1, 7)]),
        (Map(printed.CIRCLE, K=0.5, Omega=0.3), [0] * 8),
    ],
    ids=lambda value: repr(value) if isinstance(value, Map) else "",
)
def test_exact_counts(m, counts):
    assert fixed_points_of_iterates(m, len(counts)) == counts


def test_points_itineraries_and_multipliers_of_the_full_logistic_map():
    m = Map(LOGISTIC, r=4)
    zero, *others = m.periodic_orbits(6)
    assert zero == (1, "0", 4, (0,))
    for period, itinerary, multiplier, points in others:
        assert m(points) == pytest.approx(np.roll(points, -1), abs=1e-11)
        assert points[0] == min(points)
        assert itinerary == "".join("01"[x > 0.5] for x in points)
        assert multiplier == pytest.approx((-1) ** itinerary.count("1") * 2**period)


def test_two_orbits_that_were_just_born_are_told_apart():
    r = 1 + 8**0.5
    assert not [o for o in Map(LOGISTIC, r=r - 1e-11).periodic_orbits(3) if o.period == 3]
    born = [o.multiplier for o in Map(LOGISTIC, r=r + 1e-11).periodic_orbits(3) if o.period == 3]
    assert len(born) == 2
    assert min(born) < 1 < max(born)


def test_the_multipliers_of_the_circle_map_give_its_lyapunov_exponent():
    for family in (printed.CIRCLE, printed.CIRCLE_FUNCTION):
        stable = Map(family, K=0.5, Omega=0.5).periodic_orbits(2)[0]
        assert stable.points == pytest.approx((0, 0.5))
        assert math.log(stable.multiplier) == pytest.approx(math.log(0.75))


def test_a_fixed_point_where_the_graph_only_touches_the_diagonal():
    assert Map("lorenz_like").periodic_orbits(1)[0].points == pytest.approx((0.6,))


@pytest.mark.parametrize(
    ("m", "up_to", "message"),
    [
        (Map(printed.CIRCLE, K=0, Omega=0.25), 4, "whole interval of periodic points"),
        (Map(printed.MATLAB, c=1e-5, s=1e5, t=1.00001), 4, "too steep"),
        (Map(LOGISTIC, r=4.2), 3, "leaves its domain"),
        (Map(LOGISTIC, r=4), 0, "up_to must be"),
    ],
)
def test_refusals_name_their_cause(m, up_to, message):
    with pytest.raises(InputError, match=message):
        m.periodic_orbits(up_to)


@kernels_in("compiled")
def test_long_periods_as_machine_code(monkeypatch):
    assert fixed_points_of_iterates(Map(LOGISTIC, r=4), 15) == [2**n for n in range(1, 16)]
    monkeypatch.setattr("pipeline.analysis.one_map.periodic_orbits.MOST_POINTS", 1000)
    with pytest.raises(InputError, match="too many orbits"):
        Map(LOGISTIC, r=4).periodic_orbits(10)

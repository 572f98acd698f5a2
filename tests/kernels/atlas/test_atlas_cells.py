"""The atlas against the closed-form lenses, and against the proofs of single points."""

from math import gcd, isnan

import numpy as np
import pytest
from flint import fmpq
from printed_maps import BETA

from pipeline import Atlas, Family, InputError, Plane, evaluate, lens_edges, sweep
from pipeline.arithmetic.forms import as_double
from pipeline.kernels.atlas.generated import hull_map
from pipeline.kernels.atlas.reduction import formless, forms_of_boxes
from pipeline.kernels.atlas.search import BITS, Search
from pipeline.kernels.proof.enclosures import Precise
from pipeline.maps.typed_box import read_box
from pipeline.studies.cells import cell_edges
from workflows.atlas import study

NLCNV = Plane("nlcnv", fixed={"mu": 1, "a": 0.2, "d": 0.4}, mesh=257)


@pytest.fixture(scope="module")
def swept(tmp_path_factory, client):
    def run(plane, depth, **options):
        store = tmp_path_factory.mktemp("atlas") / "atlas.zarr"
        return sweep(plane, Atlas(depth=depth), store, client, **options).load()

    return run


@pytest.fixture(scope="module")
def triangle(swept):
    return swept(Plane("beta", mesh=257), 6)


@pytest.fixture(scope="module")
def nlcnv(swept):
    return swept(NLCNV, 6)


def lens_area(longest=3000):
    """Below and above the sum over n of φ(n) times the integral of (β − 1)(2 − βⁿ)/S."""
    nodes, weights = np.polynomial.legendre.leggauss(20)
    totient, total = np.arange(longest + 1), 0
    for n in range(2, longest + 1):
        if totient[n] == n:
            totient[n::n] -= totient[n::n] // n
        height = np.expm1(np.log(2) / n)
        beta = 1 + height * (nodes + 1) / 2
        widths = (beta - 1) ** 2 * (2 - beta**n) / (beta * (beta**n - 1))
        total += totient[n] * height / 2 * widths @ weights
    # All later lenses lie in a strip this high.
    return total, total + np.log(2) / longest


def random_points(results, plane, count):
    """Points of cells, a third of their coordinates on an edge, and the verdicts of the cells."""
    rng, verdicts = np.random.default_rng(1), results.region_transitive.values
    # A cell beside one with another verdict is the likeliest to be wrong.
    beside = (verdicts != np.roll(verdicts, 1, 0)) | (verdicts != np.roll(verdicts, -1, 0))
    chances = np.where(verdicts == 2, 0, 1 + 20 * beside).ravel()
    cells = np.unravel_index(
        rng.choice(verdicts.size, count, p=chances / chances.sum()), plane.shape
    )
    points = {}
    for (name, axis), places in zip(plane.axes.items(), cells, strict=True):
        low, high = cell_edges(axis)[places].T
        points[name] = np.clip(low + (high - low) * rng.uniform(-0.25, 1.25, count), low, high)
    return points | plane.fixed, verdicts[cells]


def test_the_bounds_on_the_triangle_hold_the_area_of_the_lenses(triangle):
    (low, high), (least, most) = triangle.lorenz.area("no"), lens_area()
    assert low < least < most < high < low + 0.01
    for meaning in ("admissible", "not admissible"):
        low, high = triangle.lorenz.area(meaning)
        assert 0.499 < low < 0.5 < high < 0.501
    low, high = triangle.lorenz.area("yes")
    assert low < 0.5 - most < 0.5 - least < high


def test_no_on_nlcnv_is_bounded_to_a_tenth_of_a_percent(nlcnv):
    plane = np.prod([np.ptp(axis) for axis in NLCNV.axes.values()])
    low, high = nlcnv.lorenz.area("no")
    assert 0.07 < low / plane < high / plane < low / plane + 0.001


@pytest.mark.parametrize("name", ["triangle", "nlcnv"])
def test_random_points_never_contradict_their_cell(name, request):
    plane = NLCNV if name == "nlcnv" else Plane("beta", mesh=257)
    points, claimed = random_points(request.getfixturevalue(name), plane, 20_000)
    proved = evaluate(plane.family, "proof", **points).proved_leo.values
    assert ((proved == claimed) | (proved == -1)).all()
    assert all(np.count_nonzero(proved == code) > 1000 for code in (-1, 0, 1))


def test_shares_are_below_those_of_a_finer_grid(nlcnv):
    """The middles of a cell's smallest parts have the verdicts of those parts."""
    cells = np.argwhere((nlcnv.region_transitive == 2).values & (nlcnv.share_no > 0).values)
    middles = (np.arange(64) + 0.5) / 64
    edges = [cell_edges(axis) for axis in NLCNV.axes.values()]
    for i, j in cells[:: len(cells) // 12]:
        b, c = (low + (high - low) * middles for low, high in (edges[0][i], edges[1][j]))
        proved = evaluate("nlcnv", "proof", b=b[:, None], c=c, **NLCNV.fixed).proved_transitive
        for variable, code in ("share_no", 0), ("share_yes", 1), ("share_not_admissible", -1):
            assert nlcnv[variable][i, j] <= (proved == code).mean()


def test_along_one_axis_the_bounds_hold_the_widths_of_the_lenses(swept):
    results = swept(Plane("beta", {"alpha": np.linspace(0.9, -0.1, 30)}, {"beta": 1.125}), 17)
    fractions = [(k, n) for n in range(2, 6) for k in range(1, n) if gcd(k, n) == 1]
    true = sum(np.diff(lens_edges(k, n, 1.125)).item() for k, n in fractions)
    low, high = results.lorenz.area("no")
    assert low < true < high < low + 1e-5
    low, high = results.lorenz.area("not_admissible")
    assert low < 0.125 < high < low + 1e-5


def test_three_axes_bound_a_volume(swept, nlcnv):
    axes = {"mu": [1, 1 + 2**-20], **{name: axis[::16] for name, axis in NLCNV.axes.items()}}
    low, high = swept(Plane("nlcnv", axes, {"a": 0.2, "d": 0.4}), 3).lorenz.area("no")
    least, most = nlcnv.lorenz.area("no")
    assert 0.3 * least < low * 2**20 < least < most < high * 2**20


def test_results_depend_on_neither_the_tiles_nor_the_order_of_an_axis(swept):
    axes = {"alpha": np.linspace(0, 1, 13) ** 2, "beta": np.geomspace(1, 2, 11)}
    whole = swept(Plane("beta", axes), 4)
    mixed = {
        "alpha": np.random.default_rng(0).permutation(axes["alpha"]),
        "beta": axes["beta"][::-1],
    }
    tiled = swept(Plane("beta", mixed), 4, tile=4)
    assert tiled.sortby(["alpha", "beta"]).equals(whole)
    assert tiled.lorenz.area("no") == whole.lorenz.area("no")
    assert set(whole.region_transitive.values.ravel()) == {-1, 1, 2}


def test_an_axis_with_one_value_is_proved_and_has_no_width(swept):
    results = swept(Plane("beta", {"alpha": [0.39, 0.41], "beta": [1.2]}), 2)
    assert (results.region_transitive == 0).all() and (results.share_no == 1).all()
    assert results.lorenz.area("no") == (0, 0)


@pytest.mark.one_map
def test_a_typed_map_with_a_root_for_its_cut_and_a_formula_for_a_parameter(swept):
    family = Family(map="b*x + a + (sin(3*x) + log(1 + x)^2 + sqrt(1 + x))/e mod 1")
    plane = Plane(family, {"a": np.linspace(0.3, 0.42, 25), "b": [1.2, 1.21, 1.22]}, {"e": "50*b"})
    results = swept(plane, 4)
    points, claimed = random_points(results, plane, 8)
    assert set(claimed) == {0, 1}
    for a, b, code in zip(points["a"], points["b"], claimed, strict=True):
        assert evaluate(family, "proof", a=a, b=b, e=50 * b).proved_transitive == code
    low, high = results.lorenz.area("no")
    assert 0.0005 < low < high < 1.1 * low


def test_a_part_has_the_cut_that_its_hypotheses_were_proved_for():
    """The dip gives the formula two more roots, just beyond the domain."""
    family = Family(map="1.02*x + 0.031 + 0.46*p^2 - 3*exp(-3000*(x - 1.07)^2) mod 1")
    search = Search(*read_box(family, {"p": "-1..1"}), steps=1, most=1)

    def cut(start, stop):
        box = search.box_of(((fmpq(start, 32), fmpq(stop, 32)),), search.root.hidden)
        found = hull_map(Precise(search.root.form, BITS), box).cut
        return as_double(found.lo), as_double(found.hi)

    low, high = cut(15, 17)
    assert 0.94 < low < 0.95 < high < 0.96
    # At p = -1 the cut is near 0.5, and a root at 1.046 is nearer to that of p = 0.
    low, high = cut(0, 1)
    assert isnan(low) or low < 0.509 / 1.02 < high


def test_a_typed_map_takes_the_form_of_any_corner_that_has_one():
    lows = np.array([[0.1, 1.2], [1.1, 1.2], [0.35, 1.6], [0.8, 1.8]])
    found = list(forms_of_boxes(BETA, lows, lows + 0.1))
    assert [own.tolist() for own, _, _ in found] == [[0, 1], [2], [3]]
    assert found[0][2][:, -1].tolist() == [0, 1]
    assert found[0][1].fingerprint == found[1][1].fingerprint
    assert found[2][1].fingerprint == formless(BETA).fingerprint


def test_what_has_no_cells_or_no_formulas_is_refused_before_a_store_is_made(tmp_path, client):
    with pytest.raises(InputError, match="single points have none"):
        evaluate("beta", "atlas", alpha=0.4, beta=1.2)
    function = Family(left=lambda x, s: s * x, right="s*x - 1", cut="1/s")
    four = {name: [0.1, 0.2] for name in ("a", "b", "c", "d")}
    for plane, words in (
        (Plane(function, {"s": [1.5, 1.6]}), "Python function"),
        (Plane("nlcnv", four, {"mu": 1}), "up to 3 axes"),
    ):
        with pytest.raises(InputError, match=words):
            sweep(plane, "atlas", tmp_path / "s.zarr", client)
        assert not (tmp_path / "s.zarr").exists()


def test_the_workflow_has_the_papers_planes_and_quotes_its_bounds(triangle):
    assert [each.plane.family.name for each in study.studies] == (
        ["beta"] + ["plcnv"] * 2 + ["nlcnv"] * 3
    )
    assert len(study.draw(*[triangle.isel(alpha=slice(40), beta=slice(40))] * 6)) == 6

"""Pictures as a journal needs them: true axes, whole labels, and options that take effect."""

import holoviews as hv
import numpy as np
import pytest
import xarray as xr
from bokeh.models import ColorBar
from matplotlib.text import Text
from PIL import Image
from printed_picture import Printed

import pipeline
from pipeline import InputError, codes, plots
from pipeline.plots.legends import BLACK, BLUE, PALE, STEPS, WHITE
from pipeline.plots.pages import bokeh_model
from pipeline.plots.text import on_screen

COLUMN = 8.5 / 2.54
FLAGS = codes.flag_attributes(codes.VERDICTS)
LONG = "the lower end of the rotation interval, which is a rather long name for a colour bar"
GRID = {"alpha": np.linspace(0, 0.5, 9), "beta": np.linspace(1, 1.4, 9)}
DECADES = np.geomspace(1e-6, 0.5, 80)


def verdicts(values, coords, name="leo"):
    return xr.DataArray(np.int8(values), coords, name=name, attrs=FLAGS)


def numbers(scale=1.0, **attrs):
    return xr.DataArray(scale * np.arange(81.0).reshape(9, 9), GRID, name="n", attrs=attrs)


def scattered(values, **attrs):
    places = {"a": ("point", [0.1, 0.5, 0.9]), "b": ("point", [3, 1, 2])}
    return xr.DataArray(values, places, "point", attrs=attrs)


MIXED = verdicts(np.arange(81).reshape(9, 9) % 5 - 2, GRID)
STRIPES = verdicts(np.arange(80)[:, None] % 2 * np.ones(2), {"a": DECADES, "b": [0, 1]})
M = pipeline.Map("beta", alpha=0.4, beta=1.2)
KINDS = {
    "verdicts": lambda: plots.plane(MIXED),
    "colour bar": lambda: plots.plane(numbers(long_name=LONG)),
    "tiny numbers": lambda: plots.plane(numbers(-1e-9)),
    "steps": lambda: plots.plane(numbers(discrete=1)),
    "difference": lambda: plots.plane(pipeline.difference(MIXED, MIXED.copy(data=MIXED.data.T))),
    "strip": lambda: plots.plane(MIXED.isel(beta=0)),
    "line": lambda: plots.plane(numbers(1e4, long_name=LONG).isel(beta=0)),
    "slices": lambda: plots.plane(numbers().expand_dims(mu=[1, 2, 3])),
    "scatter": lambda: plots.plane(scattered([1.0, 2, np.nan])),
    "log": lambda: plots.plane(STRIPES, logx=True),
    "long text": lambda: plots.chart(
        plots.curve([0, 1], [0, 1], label=LONG), title="W" * 90, xlabel=LONG, ylabel=r"$\int_0^1 f$"
    ),
    "cobweb": lambda: plots.cobweb(M),
    "density": lambda: plots.density(M, 1000),
    "time series": lambda: plots.time_series(M),
    "orbits": lambda: plots.orbit_diagram(
        pipeline.Plane("beta", {"alpha": GRID["alpha"]}, {"beta": 1.2}), 100
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_no_ink_touches_the_edge(kind):
    view = KINDS[kind]()
    assert Printed(view).is_whole()
    if kind != "slices":
        assert Printed(view, size=COLUMN, font_size=8).is_whole()
        assert Printed(view, size=(7, 4), font_size=11).is_whole()


def test_panels_keep_clear_of_one_another():
    views = [KINDS[kind]() for kind in ("colour bar", "verdicts", "steps", "difference")]
    picture = Printed(plots.panels(*views))
    assert picture.is_whole()
    boxes = [axis.get_tightbbox() for axis in picture.axes[:4]]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 4
    assert picture.axes[4].get_tightbbox().x1 < boxes[1].x0


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plots.plane(STRIPES, logx=True),
        lambda: plots.chart(plots.plane(STRIPES), logx=True),
        lambda: plots.chart(plots.chart(plots.plane(STRIPES), plots.points(1, 9)), logx=True),
        lambda: plots.plane(STRIPES.assign_coords(a=STRIPES.a.assign_attrs(scale="log"))),
        lambda: plots.chart(plots.plane(STRIPES.isel(b=0)), logx=True),
    ],
)
def test_a_log_axis_shows_each_of_its_values(draw):
    picture = Printed(draw())
    assert picture.axes[0].get_xscale() == "log"
    assert [picture.colour(a, 0.25) for a in DECADES[1:-1]] == [BLUE, WHITE] * 39


def test_a_log_axis_upward_and_in_the_page():
    view = plots.chart(plots.plane(STRIPES.T), logy=True)
    picture = Printed(view)
    assert [picture.colour(0, a) for a in DECADES[1:-1]] == [BLUE, WHITE] * 39
    # Bokeh spreads an image's pixels evenly over the screen.
    figure = bokeh_model(view)
    assert type(figure.y_scale).__name__ == "LogScale"
    assert figure.renderers[0].data_source.data["image"][0].shape == (80, 2)


def test_whole_numbers_get_a_step_each():
    periods = xr.DataArray(
        [[0, 2], [31, np.nan]], {"b": [0, 1], "c": [0, 1]}, attrs={"discrete": 1}
    )
    view = plots.plane(periods)
    picture = Printed(view)
    assert [picture.colour(b, c) for b in (0, 1) for c in (0, 1)] == [WHITE, *STEPS[:2], PALE]
    assert [label.get_text() for label in picture.axes[1].get_yticklabels()] == ["0", "2", "31"]
    assert bokeh_model(view).select_one({"type": ColorBar}).major_label_overrides[2] == "31"
    assert Printed(plots.plane(numbers(discrete=1))).colour(0.25, 1.2) == BLACK


def test_scattered_points_are_dots():
    view = plots.plane(scattered(np.int8([1, 0, 1]), **FLAGS))
    picture = Printed(view)
    assert [picture.colour(*at) for at in ((0.1, 3), (0.9, 2), (0.5, 2))] == [BLUE, BLUE, WHITE]
    assert picture.legend() == ["yes (2)", "no (1)"]
    assert [item.label.value for item in bokeh_model(view).legend[0].items] == picture.legend()
    shades = Printed(plots.plane(scattered([0.0, 1, 1]), colours="gray", x="b"))
    assert (shades.colour(3, 0.1), shades.axes[0].get_xlabel()) == (BLACK, "b")


def test_the_legend_and_its_counts_can_be_dropped():
    assert Printed(plots.plane(STRIPES, counts=False)).legend() == ["LEO", "not LEO"]
    for view in (
        plots.plane(STRIPES, legend=False),
        plots.chart(plots.plane(STRIPES, legend=False), plots.curve(0, 0, label="line")),
        plots.chart(plots.plane(STRIPES), legend=False),
        plots.plane(STRIPES).opts(show_legend=False),
    ):
        assert Printed(view).axes[0].get_legend() is None
        assert not any(legend.visible for legend in bokeh_model(view).legend)
    assert len(Printed(plots.plane(numbers(), legend=False)).axes) == 1


def test_all_text_has_the_font_size(tmp_path):
    figure = plots.to_matplotlib(
        plots.panels(plots.plane(MIXED), plots.plane(numbers())), font_size=7
    )
    figure.savefig(tmp_path / "edited.png")
    texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]
    assert {text.get_fontsize() for text in texts} == {7}


def test_tex_is_set_in_print_and_in_the_page():
    view = plots.plane(STRIPES, xlabel=r"$\alpha$", title=r"$5 for $\beta^2$")
    axis = Printed(view).axes[0]
    assert (axis.get_xlabel(), axis.xaxis.label.get_parse_math()) == (r"$\alpha$", True)
    assert axis.get_title() == r"\$5 for $\beta^2$"
    figure = bokeh_model(view)
    assert (figure.xaxis[0].axis_label, figure.title.text) == ("α", "$5 for β²")


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        (r"$\beta = \sqrt{2}$, $x_{n+1}$", "β = √2, xₙ₊₁"),
        (r"$\frac{1-\alpha}{\beta} \leq \log \mu_c$", "(1−α)/β ≤ log μ_c"),
        ("from $5 to $6", "from $5 to $6"),
    ],
)
def test_formulas_in_unicode(typed, shown):
    assert on_screen(typed) == shown


def test_eps_at_one_column(tmp_path):
    view = plots.plane(MIXED)
    eps = plots.save(view, tmp_path / "a.eps", size=(COLUMN, 4)).read_text("latin-1")
    assert "%%BoundingBox: 0 0 241 288" in eps
    assert Image.open(plots.save(view, tmp_path / "a.png", size=COLUMN, dpi=254)).width == 850


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: plots.plane(MIXED, limits=(0, 1)), "classes have none"),
        (lambda: plots.plane(MIXED, colours={7: "red"}), "class code 7"),
        (lambda: plots.plane(numbers(), mark=[1]), "holds numbers"),
        (lambda: plots.plane(numbers(), colours="rainbows"), "no colour map"),
        (lambda: plots.plane(numbers().isel(beta=0), colours="gray"), "a curve"),
        (lambda: plots.plane(MIXED.isel(beta=0), logy=True), "a strip"),
        (lambda: plots.plane(MIXED.isel(beta=0), y="alpha"), "only axis"),
        (lambda: plots.chart(plots.plane(MIXED), logx=True), "alpha holds 0"),
        (lambda: plots.to_matplotlib(plots.plane(STRIPES).opts(logx=True)), "Give logx=True"),
        (lambda: plots.to_matplotlib(plots.plane(MIXED).opts(fontscale=2)), "lost in print"),
        (lambda: plots.to_matplotlib(plots.plane(MIXED), size=2, font_size=60), "no room"),
        (lambda: plots.save(hv.Curve([]), "a.html", size=4), "takes no size"),
        (lambda: plots.save(hv.Curve([]), "a.png", font_size="big"), "font size"),
    ],
)
def test_an_option_that_would_not_be_honoured_is_refused(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


def test_the_accessor_draws_the_main_verdict():
    found = xr.Dataset({"lens_k": numbers(), "leo": MIXED, "proved_transitive": MIXED})
    assert Printed(found.lorenz.plot()).axes[0].get_title() == "proved_transitive"
    assert Printed(found.drop_vars("proved_transitive").lorenz.plot()).axes[0].get_title() == "leo"
    with pytest.raises(InputError, match=r"unknown option 'color'\. Did you mean 'colours'"):
        found.lorenz.plot(color="red")


def test_a_curve_has_its_formula_in_the_title():
    line = numbers().isel(alpha=0, drop=True)
    alpha = (1 - line.beta / 2).assign_attrs(formula="1 - beta/2")
    view = plots.plane(line.assign_coords(alpha=alpha))
    assert Printed(view).axes[0].get_title() == "n\nα = 1 − β/2"


def test_an_infinity_has_the_colour_of_its_end_of_the_scale():
    rows = [[-np.inf, -2.0, np.nan], [np.inf, 1.0, 0.0]]
    array = xr.DataArray(rows, {"a": [0, 1], "b": [0, 1, 2]}, name="lyapunov")
    page = Printed(plots.plane(array, x="a", y="b"))
    assert page.colour(0, 0) == page.colour(0, 1) != page.colour(0, 2) == PALE
    assert page.colour(1, 0) == page.colour(1, 1) != page.colour(0, 1)

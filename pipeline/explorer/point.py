"""What a click shows of one map."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from pipeline import codes
from pipeline.analysis.one_map.point_report import applicable_tests, point_report
from pipeline.analysis.one_map.point_text import Row, heading, rows
from pipeline.analysis.one_map.single_map import Map
from pipeline.errors import InputError
from pipeline.explorer.scene import Scene
from pipeline.maps.typed import read_values, text_of
from pipeline.plots.backends import styled
from pipeline.plots.pages import bokeh_model
from pipeline.plots.single_maps import cobweb, density, time_series

HISTOGRAM_TERMS = 200_000


@dataclass(frozen=True)
class Findings:
    """As HTML. The verdict stands above the pictures, and the rest below them."""

    verdict: str
    rest: str = ""


@dataclass(frozen=True)
class Picture:
    place: int
    model: Any


_PICTURES: tuple[tuple[Callable[[Map], Any], int, int], ...] = (
    (lambda m: cobweb(m, title="graph and cobweb"), 140, 140),
    (lambda m: density(m, HISTOGRAM_TERMS, title="invariant density"), 140, 140),
    (lambda m: time_series(m, 150, title="time series"), 335, 80),
)


def details_of(scene: Scene, at: Mapping[str, float]) -> Iterator[Findings | Picture]:
    """The findings, and then each picture that the map has."""
    stored = list(_stored_rows(scene, at))
    if scene.family is None:
        note = ("note", "A store cannot supply a family of Python functions, so that is all.", "")
        title = ", ".join(f"{name} = {value}" for name, value in at.items())
        yield Findings(_table([*stored, note], title))
        return
    values = {**scene.fixed, **at}
    if scene.formulas:
        texts = {name: text_of(value) for name, value in values.items()} | dict(scene.formulas)
        values = dict(read_values(texts, scene.family.definitions))
    own = {test.name: test for test in scene.tests}
    tests = [own.get(test.name, test) for test in applicable_tests(scene.family)]
    report = point_report(scene.family, values, tests)
    exact = " ".join(f"{name}={text_of(value)}" for name, value in values.items())
    again = ("for check", exact, "these very numbers; check reads a decimal exactly")
    found = [*rows(report), again]
    first = [row for name in {**own, "proof": None} for row in found if row[0] == name]
    rest = [row for row in found if row not in first]
    yield Findings(_table([*stored, *first], heading(report)), _table(rest))
    if not report["admissible"]:
        return
    for place, (draw, width, height) in enumerate(_PICTURES):
        try:
            view = draw(Map(scene.family, **values))
        except InputError:
            # The report's notes say why the map has no such picture.
            continue
        size = {"frame_width": width, "frame_height": height}
        model = bokeh_model(styled(view, size | {"toolbar": None, "show_legend": False}))
        yield Picture(place, model)


def _stored_rows(scene: Scene, at: Mapping[str, float]) -> Iterator[Row]:
    stored = scene.stored
    if stored is not None and all(value in stored[name].values for name, value in at.items()):
        value = stored.sel(at).compute(scheduler="threads").item()
        meaning = codes.flags_of(stored.attrs).get(value, str(value))
        yield f"stored {scene.variable}", meaning.replace("_", " "), ""


def _table(findings: Iterable[Row], title: str = "") -> str:
    cell = (
        'style="vertical-align:top;text-align:left;overflow-wrap:break-word;padding:2px 10px 2px 0"'
    )
    lines = "".join(
        f"<tr><th {cell}>{escape(label)}</th><td {cell}>{escape(finding)}"
        f'<div style="color:#555;white-space:pre-line">{escape(reason)}</div></td></tr>'
        for label, finding, reason in findings
    )
    above = f'<h3 style="margin:4px 0">{escape(title)}</h3>' if title else ""
    return f"{above}<table>{lines}</table>"

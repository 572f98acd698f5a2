"""Write a picture to a file."""

from collections.abc import Mapping
from functools import partial
from itertools import product
from os import PathLike
from pathlib import Path

import holoviews as hv
from matplotlib.figure import Figure

from pipeline.copies import working_ahead
from pipeline.errors import InputError
from pipeline.files import user_path, write_atomically
from pipeline.plots.backends import View
from pipeline.plots.formats import DPI, FONT_SIZE, Paper, Size, check_formats, paper_for
from pipeline.plots.pages import page
from pipeline.plots.printing import laid_out, printed


def save(
    view: View,
    path: str | PathLike[str],
    *,
    size: Size | None = None,
    dpi: float = DPI,
    font_size: float = FONT_SIZE,
) -> Path:
    """Write a picture to a file.

    Parameters
    ----------
    view
        A picture from `pipeline.plots`, hvplot or HoloViews.
    path : str or Path
        Ends in .png, .pdf, .svg or .eps, or in .html for a page that needs no network.
    size : float or (float, float)
        The width, or the width and height, in inches. One journal column is 8.5 / 2.54.
    dpi : float
        Dots per inch.
    font_size : float
        Of all text, in points.

    Examples
    --------
    >>> line = pipeline.plots.curve([0, 1], [0, 1])
    >>> pipeline.plots.save(line, "line.pdf", size=8.5 / 2.54, font_size=8).name
    'line.pdf'
    """
    file, paper = user_path(path), paper_for(size, dpi, font_size)
    check_formats([_kind(file)], paper)
    return save_all({file: view}, paper, "", "")[0]


def to_matplotlib(
    view: View, *, size: Size | None = None, dpi: float = DPI, font_size: float = FONT_SIZE
) -> Figure:
    """The Matplotlib figure that `save` would write, to edit and save yourself.

    Its `axes` are the panels in order, and then the colour bars.

    Parameters
    ----------
    view, size, dpi, font_size
        As for `save`.

    Examples
    --------
    >>> figure = pipeline.plots.to_matplotlib(pipeline.plots.curve([0, 1], [0, 1]))
    >>> note = figure.axes[0].annotate("here", (0.5, 0.5))
    >>> figure.savefig("edited.pdf")
    """
    return laid_out(_static(view, "the picture"), paper_for(size, dpi, font_size))


def save_all(
    views: Mapping[Path, View], paper: Paper, title: str, caption: str, cores: int = 1
) -> list[Path]:
    # Each process then needs only one of Bokeh and Matplotlib, if they take about as long.
    paths = sorted(views, key=lambda path: _kind(path) == "html")
    renders = [partial(_content, views[path], path, paper, title, caption) for path in paths]
    with working_ahead(renders, cores) as contents:
        for path, content in zip(paths, contents, strict=True):
            write_atomically(path, content())
    return list(views)


def _content(view: View, path: Path, paper: Paper, title: str, caption: str) -> bytes:
    kind, view = _kind(path), _static(view, path.stem)
    return page(view, title, caption) if kind == "html" else printed(view, kind, paper)


def _kind(path: Path) -> str:
    return path.suffix.casefold().removeprefix(".")


def _static(view: View, name: str) -> View:
    """hvplot's sliders draw on demand, and a file needs every frame."""
    if isinstance(view, hv.Layout | hv.NdLayout):
        return hv.Layout([_static(each, name) for each in view.values()]).cols(view._max_cols)
    if isinstance(view, hv.DynamicMap) and all(axis.values for axis in view.kdims):
        frames = {key: view[key] for key in product(*(axis.values for axis in view.kdims))}
        return hv.HoloMap(frames, view.kdims) if view.kdims else frames[()]
    if type(view) is hv.HoloMap or isinstance(view, hv.Element | hv.Overlay | hv.NdOverlay):
        return view
    raise InputError(
        f"{name} must be a plot, or plots in panels, from pipeline.plots, hvplot or HoloViews; "
        f"not a {type(view).__name__}."
    )

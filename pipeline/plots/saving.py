"""Write a picture to a file."""

from itertools import product
from os import PathLike
from pathlib import Path

import holoviews as hv

from pipeline.errors import InputError, unknown
from pipeline.files import write_atomically
from pipeline.plots.backends import View
from pipeline.plots.formats import DPI, FORMATS, check_size
from pipeline.plots.pages import page
from pipeline.plots.printing import printed


def save(
    view: View,
    path: str | PathLike[str],
    *,
    size: tuple[float, float] | None = None,
    dpi: float = DPI,
) -> Path:
    """Write a .png, .pdf or .svg of `size` (width, height) in inches, or an offline .html."""
    return save_captioned(view, Path(path), size=size, dpi=dpi)


def save_captioned(
    view: View,
    path: Path,
    title: str = "",
    caption: str = "",
    size: tuple[float, float] | None = None,
    dpi: float = DPI,
) -> Path:
    kind = path.suffix.casefold().removeprefix(".")
    if kind not in FORMATS:
        raise unknown("picture format", kind, FORMATS)
    view = _static(view, path.stem)
    check_size(size, dpi)
    content = page(view, title, caption) if kind == "html" else printed(view, kind, size, dpi)
    write_atomically(path, content)
    return path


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

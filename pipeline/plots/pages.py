"""Render a picture as an interactive page that needs no network."""

import html
import json
from typing import Any

import holoviews as hv
from bokeh.embed import json_item
from bokeh.layouts import column, row
from bokeh.models import ColorBar, CustomJS, Slider
from bokeh.resources import Resources

from pipeline.plots.backends import View, check_scales, options_of, using
from pipeline.plots.index import document
from pipeline.plots.text import on_screen

PAGE_PIXELS, MARGIN_PIXELS, LEAST_PIXELS = 1200, 110, 200

_SHOW_CHOSEN = """
const chosen = sliders.map((slider) => slider.value).join()
frames.forEach((frame, i) => { frame.visible = places[i].join() === chosen })
sliders.forEach((slider, i) => { slider.title = titles[i][slider.value] })
"""


def page(view: View, title: str = "", caption: str = "") -> bytes:
    """Bokeh's own pages would also carry Panel's scripts, and fetch some of them."""
    with using("bokeh"):
        model = bokeh_model(view)
    item = json.dumps(json_item(model, "picture")).replace("<", "\\u003c")
    components: Any = ["bokeh", "bokeh-widgets"] if '"name": "Slider"' in item else ["bokeh"]
    libraries = Resources("inline", components=components).js_raw
    scripts = "".join(f"<script>{code}</script>\n" for code in libraries)
    heading = f"<h1>{html.escape(title)}</h1>" if title else ""
    body = (
        f'{heading}<div id="picture"></div><p>{html.escape(caption)}</p>\n'
        f"{scripts}<script>Bokeh.embed.embed_item({item})</script>"
    )
    return document(title, body)


def bokeh_model(view: View, room: int = PAGE_PIXELS) -> Any:
    if isinstance(view, hv.Layout | hv.NdLayout):
        columns = min(view._max_cols, len(view))
        models = [bokeh_model(each, room // columns) for each in view.values()]
        return column([row(models[at : at + columns]) for at in range(0, len(models), columns)])
    if isinstance(view, hv.HoloMap):
        return _with_sliders(view)
    check_scales(view, "bokeh")
    # Bokeh's own `get_plot` sets the theme of the current document, which may be a live session's.
    renderer = hv.Store.renderers["bokeh"]
    figure = super(type(renderer), renderer).get_plot(view).state
    figure.update(sizing_mode=None, output_backend="canvas")
    figure.toolbar.logo = None
    for legend in figure.legend:
        legend.update(
            spacing=10, margin=0, visible=options_of(view, "bokeh").get("show_legend", True)
        )
    _set_formulas(figure)
    if figure.frame_width and figure.frame_height:
        scale = min(1, max(room - MARGIN_PIXELS, LEAST_PIXELS) / figure.frame_width)
        figure.frame_width = round(scale * figure.frame_width)
        figure.frame_height = round(scale * figure.frame_height)
    return figure


def _set_formulas(figure: Any) -> None:
    places = [(axis, "axis_label") for axis in figure.axis] + [(figure.title, "text")]
    places += [(bar, "title") for bar in figure.select(ColorBar)]
    for model, name in places:
        if isinstance(text := getattr(model, name, None), str):
            setattr(model, name, on_screen(text))
    for item in (item for legend in figure.legend for item in legend.items):
        if isinstance(text := getattr(item.label, "value", None), str):
            item.label = {"value": on_screen(text)}


def _with_sliders(view: View) -> Any:
    keys = list(view.data)
    values = [sorted(set(along)) for along in zip(*keys, strict=True)]
    titles = [
        [html.escape(f"{axis.label} = {axis.pprint_value(value)}") for value in along]
        for axis, along in zip(view.kdims, values, strict=True)
    ]
    places = [[along.index(v) for along, v in zip(values, key, strict=True)] for key in keys]
    frames = [bokeh_model(view.data[key]) for key in keys]
    for frame, place in zip(frames, places, strict=True):
        frame.visible = not any(place)
    sliders = [
        Slider(start=0, end=max(len(names) - 1, 0.5), value=0, title=names[0], show_value=False)
        for names in titles
    ]
    arguments = {"sliders": sliders, "frames": frames, "places": places, "titles": titles}
    for slider in sliders:
        slider.js_on_change("value", CustomJS(args=arguments, code=_SHOW_CHOSEN))
    return column(*sliders, *frames)

"""Show pictures in a notebook with no network, and no wider than their cell.

HoloViews' own display fetches its scripts. Ours is the page that `plots.save` writes, in a frame,
with a PNG for viewers that run no scripts.
"""

from contextlib import suppress
from html import escape
from importlib import import_module
from typing import Any

import holoviews as hv
from holoviews.core.dimension import LabelledData

from pipeline.errors import InputError
from pipeline.plots.formats import Paper
from pipeline.plots.pages import page
from pipeline.plots.printing import printed
from pipeline.shells import in_notebook

STILL_DPI = 96

# The page shrinks to the width of the cell, and the frame takes the page's height.
_FIT = """<style>
main { margin: 0; padding: 0; max-width: none; width: max-content; transform-origin: 0 0 }
body { margin: 0; overflow: hidden } p:empty { display: none }
</style><script>
const main = document.querySelector("main")
function fit() {
  const scale = Math.min(1, innerWidth / main.offsetWidth)
  main.style.transform = scale < 1 ? `scale(${scale})` : ""
  if (frameElement) frameElement.style.height = `${Math.ceil(main.offsetHeight * scale) + 4}px`
}
new ResizeObserver(fit).observe(main)
addEventListener("resize", fit)
</script></body>"""


def import_hvplot() -> None:
    """In a notebook that import would also write scripts that fetch Bokeh into the cell."""
    if not in_notebook():
        import_module("hvplot.xarray")
        return
    from holoviews.ipython.display_hooks import pprint_display
    from IPython.utils.capture import capture_output

    has_scripts = getattr(hv.extension, "_loaded", False)
    with capture_output(stdout=False, stderr=False):
        import_module("hvplot.xarray")

    def display(view: Any) -> Any:
        nonlocal has_scripts
        is_ours = any(view.traverse(lambda part: "_as_framed" in vars(part)))
        is_live = bool(view.traverse(specs=[hv.DynamicMap]))
        if is_ours or not (has_scripts or is_live):
            return _bundle(view)
        if not has_scripts:
            hv.extension("bokeh", inline=True, logo=False)
            has_scripts = True
        return pprint_display(view)

    hv.Store.set_display_hook("html+js", LabelledData, display)


def _bundle(view: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    head, _, tail = page(view).decode().rpartition("</body>")
    frame = '<iframe style="width:100%;height:640px;border:0" srcdoc="{}"></iframe>'
    shown: dict[str, Any] = {"text/html": frame.format(escape(head + _FIT + tail))}
    with suppress(InputError):
        shown["image/png"] = printed(view, "png", Paper(dpi=STILL_DPI))
    return shown, {}

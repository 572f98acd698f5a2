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

# The frame takes the size of its page, and shrinks to the width of the cell. Scaling the page
# itself would mislead Bokeh, which measures its own parts on the screen.
_FIT = """<style>
main { margin: 0; padding: 0; max-width: none; width: max-content }
body { margin: 0 } p:empty { display: none }
</style><script>
const main = document.querySelector("main"), cell = frameElement?.parentElement
function fit() {
  const width = main.offsetWidth + 2, height = main.offsetHeight + 2
  const scale = Math.min(1, cell.clientWidth / width)
  const size = {width: `${width}px`, height: `${height}px`, transform: `scale(${scale})`}
  Object.assign(frameElement.style, size, {position: "absolute", transformOrigin: "0 0"})
  cell.style.height = `${Math.ceil(height * scale)}px`
}
if (cell) {
  document.body.style.overflow = "hidden"
  new ResizeObserver(() => setTimeout(fit)).observe(main)
  new parent.ResizeObserver(() => setTimeout(fit)).observe(cell)
}
</script></body>"""
_FRAME = """<div style="position:relative;width:100%;overflow:hidden">
<iframe style="width:100%;max-width:none;height:640px;border:0" srcdoc="{}"></iframe></div>"""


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
    shown: dict[str, Any] = {"text/html": _FRAME.format(escape(head + _FIT + tail))}
    with suppress(InputError):
        shown["image/png"] = printed(view, "png", Paper(dpi=STILL_DPI))
    return shown, {}

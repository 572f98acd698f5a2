"""Pictures of results and of single maps.

Each is a HoloViews object that shows itself in Jupyter, and that `save` writes for print or as a
page. Colours are names or "#rrggbb".
"""

from pkgutil import resolve_name as _resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.plots.charts import chart, curve, panels, points
    from pipeline.plots.planes import plane
    from pipeline.plots.saving import save
    from pipeline.plots.single_maps import cobweb, density, orbit_diagram, time_series

# HoloViews takes seconds to import, so that waits until something is drawn.
_HOMES = {
    "chart": "charts",
    "cobweb": "single_maps",
    "curve": "charts",
    "density": "single_maps",
    "orbit_diagram": "single_maps",
    "panels": "charts",
    "plane": "planes",
    "points": "charts",
    "save": "saving",
    "time_series": "single_maps",
}

__all__ = [
    "chart",
    "cobweb",
    "curve",
    "density",
    "orbit_diagram",
    "panels",
    "plane",
    "points",
    "save",
    "time_series",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pipeline.plots' has no attribute {name!r}")
    return _resolve_name(f"pipeline.plots.{_HOMES[name]}:{name}")


def __dir__() -> list[str]:
    return __all__

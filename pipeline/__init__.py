"""Parameter studies of Lorenz maps. The names in `__all__` are the whole public API."""

from pkgutil import resolve_name as _resolve_name
from typing import TYPE_CHECKING, Any

from wrapt import register_post_import_hook as _after_import

if TYPE_CHECKING:
    from pipeline import plain, plots
    from pipeline.analysis.differences import difference
    from pipeline.analysis.one_map.single_map import Map
    from pipeline.engine.driver import sweep
    from pipeline.errors import InputError
    from pipeline.kernels.entropy.record import Entropy
    from pipeline.kernels.leo.record import Leo
    from pipeline.kernels.lyapunov.record import Lyapunov
    from pipeline.kernels.proof.record import Proof
    from pipeline.kernels.rotation import Rotation
    from pipeline.kernels.transitivity.record import Transitivity
    from pipeline.kernels.zero_one import ZeroOne
    from pipeline.maps.family import Family
    from pipeline.maps.lenses import lens_edges
    from pipeline.plots.figure import Figure
    from pipeline.studies.evaluation import evaluate
    from pipeline.studies.plane import Plane
    from pipeline.studies.study import Study

# Each name is imported on first use, so that the command line starts at once.
_HOMES = {
    "Entropy": "kernels.entropy.record:Entropy",
    "Family": "maps.family:Family",
    "Figure": "plots.figure:Figure",
    "InputError": "errors:InputError",
    "Leo": "kernels.leo.record:Leo",
    "Lyapunov": "kernels.lyapunov.record:Lyapunov",
    "Map": "analysis.one_map.single_map:Map",
    "Plane": "studies.plane:Plane",
    "Proof": "kernels.proof.record:Proof",
    "Rotation": "kernels.rotation:Rotation",
    "Study": "studies.study:Study",
    "Transitivity": "kernels.transitivity.record:Transitivity",
    "ZeroOne": "kernels.zero_one:ZeroOne",
    "difference": "analysis.differences:difference",
    "evaluate": "studies.evaluation:evaluate",
    "lens_edges": "maps.lenses:lens_edges",
    "plain": "plain:",
    "plots": "plots:",
    "sweep": "engine.driver:sweep",
}

__all__ = [
    "Entropy",
    "Family",
    "Figure",
    "InputError",
    "Leo",
    "Lyapunov",
    "Map",
    "Plane",
    "Proof",
    "Rotation",
    "Study",
    "Transitivity",
    "ZeroOne",
    "difference",
    "evaluate",
    "lens_edges",
    "plain",
    "plots",
    "sweep",
]

_after_import(lambda xarray: _resolve_name("pipeline.accessor:"), "xarray")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pipeline' has no attribute {name!r}")
    return _resolve_name(f"pipeline.{_HOMES[name]}")


def __dir__() -> list[str]:
    return __all__

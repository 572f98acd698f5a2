"""Parameter studies of Lorenz maps. The names in `__all__` are the whole public API.

`__init__.pyi` lists them. Each is imported on first use, so that the command line starts at once.
"""

from importlib import import_module as _import_module

from lazy_loader import attach_stub as _attach_stub
from wrapt import register_post_import_hook as _after_import

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)

_after_import(lambda xarray: _import_module("pipeline.accessor"), "xarray")

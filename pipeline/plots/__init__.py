"""Pictures of results and of single maps.

Each is a HoloViews object that shows itself in Jupyter, and that `save` writes for print or as a
page. Colours are names or "#rrggbb".
"""

from lazy_loader import attach_stub as _attach_stub

# HoloViews takes seconds to import, so that waits until something is drawn.
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)

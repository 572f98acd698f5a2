"""Whether Python is running in IPython, without importing it."""

import sys
from typing import Any


def ipython() -> Any:
    """Its shell, or None."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def in_notebook() -> bool:
    return hasattr(ipython(), "kernel")

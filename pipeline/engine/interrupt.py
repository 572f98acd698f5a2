"""Report an interrupt of `sweep` in one line, in place of a traceback through Dask."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from pipeline.shells import ipython

_LINE = "Interrupted. Finished tiles are kept; the same call goes on from there."


@contextmanager
def interrupt_in_one_line() -> Iterator[None]:
    """It stays a KeyboardInterrupt, so that a loop of sweeps stops too."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.args = (_LINE,)
        # IPython shows this in place of the traceback.
        interrupt._render_traceback_ = lambda: [_LINE]  # type: ignore[attr-defined]
        if ipython() is None:
            with suppress(OSError):
                print(_LINE, file=sys.stderr, flush=True)
            _hide_traceback()
        raise


@cache
def _hide_traceback() -> None:
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        if not (kind is KeyboardInterrupt and error.args == (_LINE,)):
            usual(kind, error, traceback)

    sys.excepthook = hook

"""Make every request to stop end a command as Ctrl-C does."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# From a batch system or `kill`, a closed terminal, and Ctrl-Break on Windows.
_REQUESTS = ("SIGTERM", "SIGHUP", "SIGBREAK")
_AGAIN_SECONDS = 0.02


@contextmanager
def interruptible() -> Iterator[None]:
    """Python drops an interrupt that lands in a finaliser, or in a callback from C.

    LLVM makes such callbacks while numba compiles. A dropped interrupt is sent again.
    """
    numbers = [getattr(signal, name) for name in _REQUESTS if hasattr(signal, name)]
    for number in numbers:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    heeded = [n for n in (*numbers, signal.SIGINT) if callable(signal.getsignal(n))]
    resent: list[threading.Timer] = []
    usual = sys.unraisablehook

    def notice(dropped: Any) -> None:
        if issubclass(dropped.exc_type, KeyboardInterrupt):
            resent.append(threading.Timer(_AGAIN_SECONDS, _thread.interrupt_main, heeded[:1]))
            resent[-1].start()
        else:
            usual(dropped)

    sys.unraisablehook = notice
    try:
        yield
    finally:
        sys.unraisablehook = usual
        for timer in resent:
            timer.cancel()
        # Also in place of an error, which the half-done callback may have caused.
        if resent:
            raise KeyboardInterrupt

"""Workers tell the driver when they are compiling, so that a run is never silent."""

import math
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client

_TOPIC = "lorenz-sweep compiling"
# One kernel soon follows another, and the word should not flicker between them.
_LINGER_SECONDS = 1.0


def announce(has_begun: bool) -> None:
    from distributed import get_worker

    # Outside a worker there is no one to tell.
    with suppress(ValueError):
        worker = get_worker()
        worker.log_event(_TOPIC, (worker.address, has_begun))


class Listener:
    """Which of a client's workers are compiling, or waiting for a kernel that another compiles."""

    def __init__(self) -> None:
        self._until: dict[str, float] = {}

    @contextmanager
    def listening(self, client: "Client") -> Iterator[None]:
        # A client that is closed is for the dispatcher to report.
        with suppress(Exception):
            client.subscribe_topic(_TOPIC, self._hear)
        try:
            yield
        finally:
            # Another sweep on the same client may have ended first, or the client itself.
            with suppress(Exception):
                client.unsubscribe_topic(_TOPIC)

    def _hear(self, event: tuple[float, tuple[str, bool]]) -> None:
        address, has_begun = event[1]
        self._until[address] = math.inf if has_begun else time.monotonic() + _LINGER_SECONDS

    def is_any_compiling(self, addresses: Collection[str]) -> bool:
        return any(self._until.get(each, 0.0) > time.monotonic() for each in addresses)

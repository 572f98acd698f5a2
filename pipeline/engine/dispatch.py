"""Keep a cluster fed with a bounded number of tiles, and decide what each failure means."""

import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field, replace
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker

from pipeline.engine.clusters.common import Cluster
from pipeline.engine.compiling import Listener
from pipeline.engine.task import Outcome, TileTask, for_worker
from pipeline.errors import RunError
from pipeline.kernels.unanswered import Unanswered

ATTEMPTS = 3
# Enough that no thread waits for the driver between tiles.
TILES_A_THREAD, SPARE_TILES = 3, 4
MAX_FAILURES_KEPT = 20
_TICK_SECONDS = 0.5


@dataclass
class Progress:
    total: int
    # By the address of each store.
    tiles_left: dict[str, int] = field(default_factory=dict)
    done: int = 0
    failed: int = 0
    threads: int = 0
    compiling: bool = False
    note: str = ""
    failures: list[str] = field(default_factory=list)
    # How many failed in a user's own measure, and the first error of each measure.
    mistaken: int = 0
    mistakes: dict[str, str] = field(default_factory=dict)
    unanswered: dict[str, Unanswered] = field(default_factory=dict)


Watcher = Callable[[Progress], None]


@dataclass(frozen=True)
class _Attempt:
    task: TileTask
    number: int = 1
    # A worker's death may be any of its tiles' fault, or none's. The last try settles it alone.
    alone: bool = False


def check_workers(client: Client, probe: TileTask) -> None:
    """Refuse now if a worker that is already there is unfit. Each tile checks those that follow."""
    for answer in client.run(*for_worker(probe), on_error="ignore").values():
        _raise_if_fatal(answer)


class Dispatcher:
    def __init__(self, cluster: Cluster, tasks: Iterator[TileTask], progress: Progress) -> None:
        self.client, self.report, self.progress = cluster.client, cluster.report, progress
        self.fresh = map(_Attempt, tasks)
        self.retries: deque[_Attempt] = deque()
        self.suspects: deque[_Attempt] = deque()
        self.running: dict[Future, _Attempt] = {}
        self.finished: SimpleQueue[tuple[Future, Any]] = SimpleQueue()
        self.listener = Listener()

    def run(self, watch: Watcher) -> None:
        with self.listener.listening(self.client):
            self._run(watch)

    def _run(self, watch: Watcher) -> None:
        next_tick = 0.0
        try:
            while True:
                if time.monotonic() >= next_tick:
                    self._count_threads()
                    self.progress.note = self.report(self.progress.done)
                    watch(self.progress)
                    next_tick = time.monotonic() + _TICK_SECONDS
                self._fill_window()
                if not self.running:
                    break
                with suppress(Empty):
                    self._settle(*self.finished.get(timeout=_TICK_SECONDS))
            watch(self.progress)
        finally:
            # A client that was given to us lives on, and must not go on with our tiles.
            if self.running and self.client.status == "running":
                with suppress(OSError):
                    self.client.cancel(list(self.running))

    def _count_threads(self) -> None:
        try:
            if self.client.status != "running":
                raise OSError(f"the client is {self.client.status}")
            threads = self.client.nthreads()
        except OSError as error:
            raise _cluster_lost(error) from error
        self.progress.threads = sum(threads.values())
        self.progress.compiling = self.listener.is_any_compiling(threads)

    def _fill_window(self) -> None:
        while len(self.running) < TILES_A_THREAD * self.progress.threads + SPARE_TILES:
            attempt = self.retries.popleft() if self.retries else next(self.fresh, None)
            if attempt is None:
                break
            self._submit(attempt)
        if self.suspects and not self.running:
            self._submit(self.suspects.popleft())

    def _submit(self, attempt: _Attempt) -> None:
        future = self.client.submit(*for_worker(attempt.task), key=f"tile-{uuid.uuid4().hex}")
        self.running[future] = attempt
        self.client.loop.add_callback(self._collect, future)  # type: ignore[union-attr]

    async def _collect(self, future: Future) -> None:
        """On the client's own loop, so that a result lost with its worker holds up no other."""
        try:
            answer = await future
        except Exception as error:
            answer = error
        self.finished.put((future, answer))

    def _settle(self, future: Future, answer: Any) -> None:
        attempt = self.running.pop(future)
        future.release()
        _raise_if_fatal(answer)
        if isinstance(answer, Outcome) and answer.mistakes:
            self.progress.failed += 1
            self.progress.mistaken += 1
            self.progress.mistakes = answer.mistakes | self.progress.mistakes
        elif isinstance(answer, Outcome) and answer.failure is None:
            self._succeed(attempt.task, answer)
        elif isinstance(answer, KilledWorker):
            if attempt.alone:
                self._give_up(attempt, "each worker that took it died")
            elif attempt.number + 1 < ATTEMPTS:
                self.retries.append(replace(attempt, number=attempt.number + 1))
            else:
                self.suspects.append(_Attempt(attempt.task, ATTEMPTS, alone=True))
        elif attempt.number < ATTEMPTS:
            self.retries.append(replace(attempt, number=attempt.number + 1))
        else:
            self._give_up(attempt, getattr(answer, "failure", None) or repr(answer))

    def _succeed(self, task: TileTask, outcome: Outcome) -> None:
        self.progress.done += 1
        self.progress.tiles_left[task.folder.address] -= 1
        for new in outcome.unanswered:
            old = self.progress.unanswered.get(new.test, replace(new, count=0))
            self.progress.unanswered[new.test] = replace(old, count=old.count + new.count)

    def _give_up(self, attempt: _Attempt, cause: str) -> None:
        self.progress.failed += 1
        if len(self.progress.failures) < MAX_FAILURES_KEPT:
            self.progress.failures.append(f"{attempt.task}: {cause}")


def _raise_if_fatal(answer: Any) -> None:
    if isinstance(answer, str):
        raise RunError(answer)
    if isinstance(answer, CancelledError):
        raise _cluster_lost(answer)
    if isinstance(answer, Outcome) and answer.fatal:
        raise answer.fatal


def _cluster_lost(cause: BaseException) -> RunError:
    return RunError(
        f"the scheduler is gone, or cancelled the work ({str(cause).strip()}). Finished tiles are "
        "kept; the same command goes on from there."
    )

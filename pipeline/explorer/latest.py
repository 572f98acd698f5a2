"""Work in the background, where each request replaces the one before."""

import threading
import traceback
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from pipeline.errors import InputError, RunError

Job = Callable[[Callable[[], None]], Iterable[Any]]
Schedule = Callable[[Callable[[], None]], Any]


class _Superseded(Exception):
    pass


class Latest:
    """Runs one job at a time in a thread, and passes what the newest one yields to `show`.

    A job is given a function to call often, which ends it if a newer one has come. `schedule`
    runs a function in the page's own thread, as `show` and `fail` must be.
    """

    def __init__(
        self,
        schedule: Schedule,
        show: Callable[[Any], None],
        fail: Callable[[str], None],
    ) -> None:
        self._schedule, self._show, self._fail = schedule, show, fail
        self._wanted: Job | None = None
        self._lock = threading.Lock()
        self._running = False

    def submit(self, job: Job | None) -> None:
        """None only drops the job in hand."""
        with self._lock:
            # A new object, so that the same job submitted again counts as newer.
            self._wanted = job and partial(job)
            if job and not self._running:
                self._running = True
                threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        done = None
        while True:
            with self._lock:
                job = self._wanted
                if job is None or job is done:
                    self._running = False
                    return
            self._run(job)
            done = job

    def _run(self, job: Job) -> None:
        def check() -> None:
            if self._wanted is not job:
                raise _Superseded

        def deliver(receiver: Callable[[Any], None], result: Any) -> None:
            if self._wanted is job:
                self._schedule(lambda: receiver(result) if self._wanted is job else None)

        try:
            for result in job(check):
                deliver(self._show, result)
                check()
        except _Superseded:
            pass
        except (InputError, RunError, OSError) as error:
            deliver(self._fail, str(error))
        except Exception as error:
            if self._wanted is job:
                traceback.print_exc()
            deliver(self._fail, f"{type(error).__name__}: {error}")

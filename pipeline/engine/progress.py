"""Show how a run is going: a bar on a terminal or in a notebook, plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from html import escape
from typing import TYPE_CHECKING

from pipeline.shells import in_notebook

if TYPE_CHECKING:
    from pipeline.engine.dispatch import Progress, Watcher

# A log gets a line for each tenth of the work, and at least this often.
LOG_SECONDS = 60


class Narrator:
    """Words for the state of a run."""

    def __init__(self) -> None:
        self.seconds = self.last_time = 0.0
        self.first_count = 0

    def __call__(self, progress: "Progress") -> str:
        settled, now = progress.done + progress.failed, time.monotonic()
        # Time in the queue, and compiling for the first tiles, says nothing of the pace.
        if self.first_count and progress.threads:
            self.seconds += now - self.last_time
        self.first_count, self.last_time = self.first_count or settled, now

        parts = [f"{progress.done:,} of {progress.total:,} tiles"]
        if progress.failed:
            parts.append(f"{progress.failed:,} failed")
        if settled == progress.total:
            return ", ".join(parts)
        if progress.threads:
            parts.append(f"{progress.threads:,} thread{'s' * (progress.threads > 1)}")
            if timed := settled - self.first_count:
                left = self.seconds / timed * (progress.total - settled)
                parts.append(f"{timedelta(seconds=round(left))} left")
        if progress.compiling:
            parts.append("compiling")
        if progress.note or not (progress.threads or progress.compiling):
            parts.append(progress.note or "waiting for workers")
        return ", ".join(parts)


@contextmanager
def shown_progress(in_logs: bool = True) -> Iterator["Watcher"]:
    if in_notebook():
        yield from _in_cell()
    elif sys.stderr and sys.stderr.isatty():
        yield from _on_terminal()
    else:
        yield _log_lines() if in_logs else lambda progress: None


def _in_cell() -> Iterator["Watcher"]:
    """Plain HTML that replaces itself, which needs no widgets and no network."""
    from IPython.display import DisplayHandle

    narrate, handle = Narrator(), DisplayHandle()
    last: Progress | None = None

    def show(progress: "Progress", words: str) -> None:
        bar = f'<progress value="{progress.done}" max="{progress.total}"></progress>'
        shown = {"text/html": f"{bar} {escape(words)}", "text/plain": words}
        (handle.update if last else handle.display)(shown, raw=True)

    def watch(progress: "Progress") -> None:
        nonlocal last
        show(progress, narrate(progress))
        last = progress

    try:
        yield watch
    finally:
        if last and last.done + last.failed < last.total:
            show(last, f"{last.done:,} of {last.total:,} tiles, stopped")


def _on_terminal() -> Iterator["Watcher"]:
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn
    from rich.progress import Progress as Bar

    columns = (BarColumn(20), TaskProgressColumn(), TextColumn("{task.description}", markup=False))
    bar = Bar(*columns, console=Console(stderr=True), auto_refresh=False, redirect_stdout=False)
    narrate, row = Narrator(), bar.add_task("")

    def watch(progress: "Progress") -> None:
        # A terminal that has gone away is no reason to stop a run under nohup.
        with suppress(OSError):
            bar.update(
                row, description=narrate(progress), completed=progress.done, total=progress.total
            )
            bar.refresh() if bar.live.is_started else bar.start()
            if progress.done + progress.failed == progress.total:
                bar.stop()

    try:
        yield watch
    finally:
        if bar.live.is_started:
            with suppress(OSError):
                bar.stop()


def _log_lines() -> "Watcher":
    narrate = Narrator()
    last_state, last_time = None, 0.0

    def watch(progress: "Progress") -> None:
        nonlocal last_state, last_time
        line = narrate(progress)
        tenths = 10 * (progress.done + progress.failed) // progress.total
        state = (tenths, progress.note, progress.compiling, bool(progress.threads))
        if state != last_state or time.monotonic() - last_time >= LOG_SECONDS:
            last_state, last_time = state, time.monotonic()
            # Nor is a log on a disk that is full.
            with suppress(OSError):
                print(f"{time.strftime('%H:%M:%S')} {line}", file=sys.stderr, flush=True)

    return watch

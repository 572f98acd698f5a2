"""Draw each picture of a run once its stores are complete, while other tiles are computed.

Drawing is Python, and most of it uses one core. Left to the end, it would keep the others idle.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from pipeline.cli.outputs import Outputs
from pipeline.cli.studies import Item
from pipeline.plots.formats import Paper


class Painter:
    def __init__(self, outputs: Outputs, kinds: Sequence[str], paper: Paper) -> None:
        self._draw = partial(outputs.draw, kinds=kinds, paper=paper)
        self._outputs = outputs
        self._waiting = dict(enumerate(outputs.items))
        self._ready: SimpleQueue[tuple[int, Item] | None] = SimpleQueue()
        self._drawn: dict[int, list[Path]] = {}
        # A daemon, so that Ctrl-C waits for no picture.
        self._thread = Thread(target=self._work, name="painter", daemon=True)
        self._thread.start()

    def notice(self, tiles_left: Mapping[str, int]) -> None:
        """`tiles_left` has the address of each store that this run computes."""
        # After the last tile, `finish` has every core to draw with.
        for place, item in list(self._waiting.items()) if any(tiles_left.values()) else ():
            if not any(tiles_left.get(store) for store in self._outputs.stores_of(item)):
                self._ready.put((place, self._waiting.pop(place)))

    def join(self) -> None:
        self._ready.put(None)
        self._thread.join()

    def finish(self, cores: int) -> Iterator[Path]:
        """Draw the rest, and give every path in order."""
        self.join()
        for place, item in enumerate(self._outputs.items):
            yield from self._drawn.get(place) or self._draw(item, cores=cores)

    def _work(self) -> None:
        for place, item in iter(self._ready.get, None):
            # `finish` tries it again and reports the error, once no tile is at stake.
            with suppress(Exception):
                self._drawn[place] = self._draw(item)

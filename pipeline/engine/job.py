"""The work that one store still needs."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np

from pipeline.engine.task import TileTask, unwritable
from pipeline.kernels.record import CellTest, Test, variables_of
from pipeline.store.folders import Location, folder_at
from pipeline.store.opening import as_begun, fingerprint_in, plan_store, remove_drafts, write_store
from pipeline.store.survey import DONE, Survey, survey
from pipeline.store.tiles import Index
from pipeline.studies.cells import cell_edges
from pipeline.studies.plane import Plane


class Job:
    """`tests` on `plane`, bound for a store. Making one checks the store and writes nothing."""

    def __init__(
        self, plane: Plane, tests: Sequence[Test], store: Location, tile: int | None = None
    ) -> None:
        self.plane, self.folder = plane, folder_at(store)
        self.tests = as_begun(self.folder, plane, tests)
        self.variables = [variable.name for test in tests for variable in variables_of(test)]
        self.surveys: dict[str, Survey] = {}
        self._side = tile
        on_cells = any(isinstance(test, CellTest) for test in tests)
        self._edges = {name: cell_edges(axis) for name, axis in plane.axes.items() if on_cells}
        self.manifest = plan_store(self.folder, plane, self.tests, tile)

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Take the lock, create or mend the store, and find what is missing."""
        with ExitStack() as stack:
            try:
                stack.enter_context(self.folder.locked())
            except OSError as error:
                raise unwritable(self.folder, error) from error
            self._write_metadata()
            self.look()
            yield

    def look(self) -> None:
        self.surveys = survey(self.folder, self.manifest, self.variables)

    def finish(self) -> None:
        """Read back what the workers wrote, and tidy up."""
        if self.tiles_left:
            # Without a lock, a run that added another test may have dropped ours from the root.
            self._write_metadata()
            self.look()
        remove_drafts(self.folder)

    @property
    def tiles_left(self) -> int:
        return self.tiles_lacking(self.tests)

    def tiles_lacking(self, tests: Sequence[Test]) -> int:
        states = [self.surveys[each.name].states for test in tests for each in variables_of(test)]
        return int(np.count_nonzero(np.minimum.reduce(states) != DONE))

    def tasks(self) -> Iterator[TileTask]:
        for index in self.manifest.tiling.scattered() if self.tiles_left else ():
            if tests := [test for test in self.tests if not self._is_done(test, index)]:
                yield self._task(index, tests)

    def probe(self) -> TileTask:
        return self._task((0,) * len(self.plane.shape), ())

    def _is_done(self, test: Test, index: Index) -> bool:
        return all(self.surveys[each.name].states[index] == DONE for each in variables_of(test))

    def _task(self, index: Index, tests: Sequence[Test]) -> TileTask:
        plane, tiling = self.plane, self.manifest.tiling
        parts = zip(plane.axes.items(), tiling.region(index), strict=True)
        axes = {name: values[part] for (name, values), part in parts}
        marks = {name: fingerprint_in(self.manifest.arrays[name]) for name in self.variables}
        cells = zip(self._edges.items(), tiling.region(index), strict=False)
        edges = {name: rows[part] for (name, rows), part in cells}
        subject = plane.family, tuple(tests), axes, plane.fixed
        return TileTask(self.folder, marks, *subject, index, tiling.tile, edges)

    def _write_metadata(self) -> None:
        # Planned afresh, because another run may have been here since.
        self.manifest = plan_store(self.folder, self.plane, self.tests, self._side)
        try:
            write_store(self.folder, self.manifest, self.plane.axes)
        except OSError as error:
            raise unwritable(self.folder, error) from error

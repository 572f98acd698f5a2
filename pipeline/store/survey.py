"""Read a store a chunk at a time, to learn which tiles are done and what they hold."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.codes import PENDING, VERDICTS, flags_of
from pipeline.hints import Array, Codes
from pipeline.store.checksums import UNKNOWN, checksum, combined, groups_of, recorded_in
from pipeline.store.chunks import chunk_index, decode, is_by_a_run
from pipeline.store.documents import attributes_in
from pipeline.store.folders import Folder
from pipeline.store.manifest import Manifest
from pipeline.store.tiles import Index

MISSING, DAMAGED, EDITED, DONE = range(4)


@dataclass(frozen=True)
class Survey:
    """One variable: the state of each tile, and how many points have each meaning."""

    states: Codes
    counts: dict[str, int]
    # Of the tiles that are done, as the store records them.
    checksums: Array

    def tiles(self, state: int) -> int:
        return int(np.count_nonzero(self.states == state))

    def indices(self, state: int) -> Iterator[Index]:
        return (tuple(map(int, row)) for row in np.argwhere(self.states == state))

    @property
    def complete(self) -> bool:
        return self.tiles(DONE) == self.states.size


def survey(
    folder: Folder, manifest: Manifest, names: Iterable[str] | None = None
) -> dict[str, Survey]:
    names = manifest.dtypes if names is None else names
    return {k: _survey(manifest, k, folder.read_each(folder.files(f"{k}/c"))) for k in names}


def unstarted(manifest: Manifest, name: str) -> Survey:
    return _survey(manifest, name, ())


def counts_of(values: Array, flags: Mapping[int, str]) -> dict[str, int]:
    """Points that are still to compute are left out."""
    if not flags:
        blank = int(np.count_nonzero(np.isnan(values)))
        return {"numbers": values.size - blank, "no_number": blank}
    return {
        meaning: int(np.count_nonzero(values == code))
        for code, meaning in flags.items()
        if code != PENDING
    }


def _survey(manifest: Manifest, name: str, chunks: Iterable[tuple[str, bytes | None]]) -> Survey:
    tiling, dtype = manifest.tiling, manifest.dtypes[name]
    attributes = attributes_in(manifest.arrays.get(name))
    flags = (flags_of(attributes) or VERDICTS) if dtype == "int8" else {}
    meanings = list(counts_of(np.empty(0, dtype), flags))
    states = np.full(tiling.grid, MISSING, np.int8)
    counts = np.zeros((*tiling.grid, len(meanings)), np.int32)
    sums, foreign = np.zeros(tiling.grid, "<u4"), np.zeros(tiling.grid, bool)
    for key, data in chunks:
        if data is None or (index := chunk_index(key, tiling)) is None:
            continue
        states[index] = DAMAGED
        if (values := decode(data, dtype, tiling, index)) is None:
            continue
        counts[index] = list(counts_of(values, flags).values())
        if counts[index].sum() == values.size:
            states[index] = DONE
            sums[index], foreign[index] = checksum(values, name, index), not is_by_a_run(data)
        elif not np.isin(values, list(flags)).all():
            states[index] = EDITED
    if manifest.version > 1:
        _doubt(states, combined(sums, states == DONE), attributes, foreign)
    totals = dict(zip(meanings, counts[states == DONE].sum(0, np.int64).tolist(), strict=True))
    pending = int(np.prod(tiling.shape)) - sum(totals.values())
    return Survey(states, {**totals, VERDICTS[PENDING]: pending}, combined(sums, states == DONE))


def _doubt(states: Codes, sums: Array, attributes: Mapping[str, object], foreign: Array) -> None:
    """Take DONE from the tiles that read well, but that nothing shows to be the run's."""
    groups = groups_of(states.size).reshape(states.shape)
    recorded = recorded_in(attributes, len(sums))
    known = ((recorded != UNKNOWN) & (sums != UNKNOWN))[groups]
    differs = known & (recorded != sums)[groups]
    states[differs | foreign & ~known] = DAMAGED
    states[differs & foreign] = EDITED

"""Read a store a chunk at a time, to learn which tiles are done and what they hold."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.codes import PENDING, VERDICTS, flags_of
from pipeline.hints import Array, Codes
from pipeline.store.chunks import chunk_index, decode
from pipeline.store.folders import Folder
from pipeline.store.manifest import Manifest

MISSING, DAMAGED, DONE = range(3)


@dataclass(frozen=True)
class Survey:
    """One variable: the state of each tile, and how many points have each meaning."""

    states: Codes
    counts: dict[str, int]

    def tiles(self, state: int) -> int:
        return int(np.count_nonzero(self.states == state))

    @property
    def complete(self) -> bool:
        return self.tiles(DONE) == self.states.size


def survey(
    folder: Folder, manifest: Manifest, names: Iterable[str] | None = None
) -> dict[str, Survey]:
    return {name: _survey(folder, manifest, name) for name in names or manifest.dtypes}


def _survey(folder: Folder, manifest: Manifest, name: str) -> Survey:
    tiling, dtype = manifest.tiling, manifest.dtypes[name]
    states = np.full(tiling.grid, MISSING, np.int8)
    flags = flags_of(manifest.arrays.get(name, {}).get("attributes", {})) or VERDICTS
    counts = Counter(_counts(np.empty(0, dtype), flags))
    for key, data in folder.read_each(folder.files(f"{name}/c")):
        if data is None or (index := chunk_index(key, tiling)) is None:
            continue
        values = decode(data, dtype, tiling, index)
        found = None if values is None else _counts(values, flags)
        # No run writes such codes: another program has, with a fresh checksum.
        if values is None or found is None or sum(found.values()) != values.size:
            states[index] = DAMAGED
        else:
            states[index] = DONE
            counts.update(found)
    pending = int(np.prod(tiling.shape)) - counts.total()
    return Survey(states, {**counts, VERDICTS[PENDING]: pending})


def _counts(values: Array, flags: Mapping[int, str]) -> dict[str, int]:
    if values.dtype.kind == "f":
        blank = int(np.count_nonzero(np.isnan(values)))
        return {"numbers": values.size - blank, "no_number": blank}
    return {
        meaning: int(np.count_nonzero(values == code))
        for code, meaning in flags.items()
        if code != PENDING
    }

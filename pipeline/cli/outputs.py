"""The stores and the pictures of one `run`."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from pipeline.cli.studies import Item, studies_of
from pipeline.engine.job import Job
from pipeline.errors import InputError
from pipeline.kernels.record import Test
from pipeline.plots.formats import Paper
from pipeline.store.folders import LocalFolder, folder_at
from pipeline.store.manifest import Manifest
from pipeline.store.mismatch import differences
from pipeline.store.reader import Reader
from pipeline.store.tiles import tiling_for
from pipeline.studies.plane import Plane
from pipeline.studies.study import Study, file_stem, records_of

# Where pictures go when the stores are at a URL: a browser needs them on disk.
PICTURES_OF_URLS = "results"


class Outputs:
    """Making this checks every store, and writes nothing."""

    def __init__(self, items: Sequence[Item], out: str, tile: int | None) -> None:
        self.items, self._reader = items, Reader()
        folder = folder_at(out)
        is_local = isinstance(folder, LocalFolder)
        self.on_disk = Path(folder.address if is_local else PICTURES_OF_URLS).resolve()
        check_out(self.on_disk)
        sharing: dict[str, list[Study]] = {}
        for study in chain.from_iterable(map(studies_of, items)):
            sharing.setdefault(file_stem(study), []).append(study)
        self.jobs = {
            stem: Job(studies[0].plane, _all_tests(stem, studies), f"{folder}/{stem}.zarr", tile)
            for stem, studies in sharing.items()
        }

    def stores_of(self, item: Item) -> list[str]:
        return [self.jobs[file_stem(study)].folder.address for study in studies_of(item)]

    def draw(self, item: Item, kinds: Sequence[str], paper: Paper, cores: int = 1) -> list[Path]:
        """Draw its pictures if they are out of date, and give their paths."""
        from pipeline.plots.report import publish

        stores = self.stores_of(item)
        return publish(item, stores, self.on_disk, self._reader, kinds, paper, cores)


def folder_for_pictures(store: str, out: Path | None) -> Path:
    """`out` if it is given, or else beside the store."""
    folder = out or (Path() if "://" in store else Path(store).parent)
    check_out(folder)
    return folder


def check_out(folder: Path) -> None:
    folder = folder.resolve()
    if not next(path for path in (folder, *folder.parents) if path.exists()).is_dir():
        raise InputError(f"--out: a file is in the way of the folder {folder}. Give another.")


def _all_tests(stem: str, studies: Sequence[Study]) -> list[Test]:
    """Of studies that share a store, which they can only if they agree."""
    tests: dict[str, Test] = {}
    for study in studies:
        shared, own = _manifest(studies[0].plane, tests.values()), records_of(study)
        if found := list(
            differences(shared, _manifest(study.plane, own), ("in one", "in another"))
        ):
            heading = f"the studies named {stem} share a store, but they differ:"
            raise InputError("\n  ".join([heading, *found]) + "\nRename one.")
        tests |= {test.name: test for test in own}
    return list(tests.values())


def _manifest(plane: Plane, tests: Iterable[Test]) -> Manifest:
    return Manifest.of_plane(plane, tiling_for(plane.shape)).including(tests)

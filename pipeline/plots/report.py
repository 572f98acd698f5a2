"""Draw studies and figures into an output folder, unless their pictures are up to date."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import dask
import xarray as xr
from dask.system import CPU_COUNT

from pipeline import __version__
from pipeline.kernels.measure import Measure
from pipeline.kernels.record import variables_of
from pipeline.plots.defaults import describe, drawable, drawn_unasked
from pipeline.plots.figure import Figure
from pipeline.plots.formats import USUAL_FORMATS, USUAL_PAPER, Paper
from pipeline.plots.freshness import digest_of
from pipeline.plots.index import Entry, checksums, read_entry, write_entry
from pipeline.store.folders import Location, folder_at
from pipeline.store.opening import as_begun
from pipeline.store.reader import Reader
from pipeline.studies.origin import computed_by
from pipeline.studies.plane import Plane
from pipeline.studies.study import Study, file_stem, records_of


def publish(
    item: Study | Figure,
    stores: Sequence[Location],
    out: Path,
    reader: Reader,
    kinds: Sequence[str] = USUAL_FORMATS,
    paper: Paper = USUAL_PAPER,
    cores: int = 1,
) -> list[Path]:
    """The files of `item`, given the store of each of its studies."""
    studies = [item] if isinstance(item, Study) else item.studies
    # A shared store also holds the tests of other studies.
    parts = [
        (store, _variables(study, store)) for store, study in zip(stores, studies, strict=True)
    ]
    if isinstance(item, Study):
        name, caption, draw = file_stem(item), "", None
    else:
        name, caption, draw = item.name, item.caption, item.draw
    title, key = item.title or name, name if draw else f"{name}.zarr"
    stamps = [reader.stamp(*part) for part in parts]
    digest = digest_of([name, title, caption, repr(paper), *kinds], draw, stamps)
    before = read_entry(out, key)
    if digest and before and before.digest == digest:
        paths = [out / file for file in before.files]
        if before.files == checksums(paths):
            return [path for path in paths if path.suffix[1:] in kinds]

    from pipeline.plots.backends import using
    from pipeline.plots.saving import save_all

    # Drawing must not wait in a cluster's queue. hvplot styles its plots for Bokeh, and for
    # Matplotlib too if that is the current backend.
    with dask.config.set(scheduler="threads"), using("matplotlib"):
        datasets = [reader.dataset(*part) for part in parts]
        if isinstance(item, Study):
            caption, views = describe(datasets[0]), _views_of(name, item.plane, datasets[0])
        else:
            # A user's picture may still have data to read, which a copy of this process cannot.
            views, cores = iter([(name, item.draw(*datasets))]), 1
        files = {out / f"{stem}.{kind}": view for stem, view in views for kind in kinds}
        paths = save_all(files, paper, title, caption, cores)
    write_entry(out, Entry(key, title, caption, digest, checksums(paths), _versions(*datasets)))
    return paths


def _views_of(name: str, swept: Plane, dataset: xr.Dataset) -> Iterator[tuple[str, Any]]:
    from pipeline.plots.bifurcation import NoMapError, bifurcation_diagram, is_line
    from pipeline.plots.planes import plane

    for variable, array in drawn_unasked(dataset).items():
        yield f"{name}_{variable}", plane(array)
    if is_line(swept):
        with suppress(NoMapError):
            yield f"{name}_bifurcation_diagram", bifurcation_diagram(swept)


def publish_store(
    name: str,
    dataset: xr.Dataset,
    out: Path,
    variables: Sequence[str],
    kinds: Sequence[str],
    paper: Paper,
) -> list[Path]:
    """Draw these variables now, and add them to the store's part of the report."""
    from pipeline.plots.planes import plane
    from pipeline.plots.saving import save_all

    before = read_entry(out, f"{name}.zarr")
    title, caption = before.title if before else name, describe(dataset)
    arrays = drawable(dataset)
    views = {f"{name}_{variable}": plane(arrays[variable]) for variable in variables}
    wanted = {out / f"{stem}.{kind}": view for stem, view in views.items() for kind in kinds}
    paths = save_all(wanted, paper, title, caption, CPU_COUNT)
    files = (before.files if before else {}) | checksums(paths)
    write_entry(out, Entry(f"{name}.zarr", title, caption, None, files, _versions(dataset)))
    return paths


def _variables(study: Study, store: Location) -> list[str]:
    tests = records_of(study)
    if any(isinstance(test, Measure) for test in tests):
        tests = as_begun(folder_at(store), study.plane, tests)
    return [each.name for test in tests for each in variables_of(test)]


def _versions(*datasets: xr.Dataset) -> list[str]:
    """A figure with no study computes what it draws."""
    found = {v for each in datasets for behind in computed_by(each).values() for v in behind}
    return sorted(found) if datasets else [__version__]

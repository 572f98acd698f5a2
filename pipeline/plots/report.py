"""Draw studies and figures into an output folder, unless their pictures are up to date."""

from collections.abc import Sequence
from pathlib import Path

import dask
import xarray as xr

from pipeline.kernels.record import variables_of
from pipeline.plots.defaults import describe, drawable, drawn_unasked
from pipeline.plots.figure import Figure
from pipeline.plots.formats import USUAL_FORMATS, USUAL_PAPER, Paper
from pipeline.plots.freshness import digest_of
from pipeline.plots.index import Entry, checksums, read_entry, write_entry
from pipeline.studies.study import Study, file_stem, records_of

MOST_LOADED_BYTES = 2**25


def publish(
    item: Study | Figure,
    datasets: Sequence[xr.Dataset],
    out: Path,
    kinds: Sequence[str] = USUAL_FORMATS,
    paper: Paper = USUAL_PAPER,
) -> list[Path]:
    """The files of `item`, given the results of each of its studies."""
    studies = [item] if isinstance(item, Study) else item.studies
    datasets = [_own_part(dataset, study) for dataset, study in zip(datasets, studies, strict=True)]
    if isinstance(item, Study):
        name, caption, draw = file_stem(item), describe(datasets[0]), None
        arrays = drawn_unasked(datasets[0])
        stems = [f"{name}_{variable}" for variable in arrays]
    else:
        name, caption, draw, stems = item.name, item.caption, item.draw, [item.name]
    title = item.title or name
    paths = [out / f"{stem}.{kind}" for stem in stems for kind in kinds]
    digest = digest_of([name, title, caption, repr(paper)], draw, datasets)
    key = name if draw else f"{name}.zarr"
    before = read_entry(out, key)
    if digest and before and before.digest == digest and before.files == checksums(paths):
        return paths

    from pipeline.plots.backends import using
    from pipeline.plots.planes import plane
    from pipeline.plots.saving import save_captioned

    # Drawing must not wait in a cluster's queue. hvplot styles its plots for Bokeh, and for
    # Matplotlib too if that is the current backend.
    with dask.config.set(scheduler="threads"), using("matplotlib"):
        views = [draw(*datasets)] if draw else map(plane, arrays.values())
        for stem, view in zip(stems, views, strict=True):
            for kind in kinds:
                save_captioned(view, out / f"{stem}.{kind}", paper, title, caption)
    write_entry(out, Entry(key, title, caption, digest, checksums(paths)))
    return paths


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
    from pipeline.plots.saving import save_captioned

    before = read_entry(out, f"{name}.zarr")
    title, caption = before.title if before else name, describe(dataset)
    arrays, paths = drawable(dataset), []
    for variable in dict.fromkeys(variables):
        view = plane(arrays[variable])
        for kind in dict.fromkeys(kinds):
            path = out / f"{name}_{variable}.{kind}"
            paths.append(save_captioned(view, path, paper, title, caption))
    files = (before.files if before else {}) | checksums(paths)
    write_entry(out, Entry(f"{name}.zarr", title, caption, None, files))
    return paths


def _own_part(dataset: xr.Dataset, study: Study) -> xr.Dataset:
    """A shared store also holds the tests of other studies."""
    own = dataset[[each.name for test in records_of(study) for each in variables_of(test)]]
    # What fits in memory is read once, for both the digest and the picture.
    return own.compute(scheduler="threads") if own.nbytes <= MOST_LOADED_BYTES else own

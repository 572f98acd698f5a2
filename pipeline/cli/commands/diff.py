"""Compare two verdicts of one store, or one verdict across two stores.

It prints their table, and writes the difference map as a store and as a picture.
"""

import argparse
import json
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import InputError

if TYPE_CHECKING:
    import xarray as xr


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s STORE [VARIABLE VARIABLE] [--out FOLDER]\n"
        "       %(prog)s STORE OTHER_STORE [VARIABLE] [--out FOLDER]"
    )
    parser.add_argument("store", metavar="STORE", help="a NAME.zarr that a run wrote")
    parser.add_argument(
        "rest",
        nargs="*",
        metavar="OTHER_STORE, VARIABLE",
        help="variables may be left out when there is no choice",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FOLDER", help="where to write (default: beside STORE)"
    )


def run(arguments: argparse.Namespace) -> int:
    from pipeline import codes
    from pipeline.analysis.difference_store import NAME, write_difference
    from pipeline.analysis.differences import difference
    from pipeline.analysis.summary import confusion
    from pipeline.cli.outputs import folder_for_pictures
    from pipeline.plots.formats import USUAL_FORMATS, USUAL_PAPER
    from pipeline.plots.index import write_index
    from pipeline.plots.report import publish_store
    from pipeline.store.opening import open_results

    ours = open_results(arguments.store)
    first, second, name = _chosen(ours, arguments.rest)
    table = confusion(first, second)
    print(table.loc[table.any(axis=1), table.any(axis=0)].to_string())
    yes, no = codes.VERDICTS[codes.YES], codes.VERDICTS[codes.NO]
    print(f"Yes only in {first.name}: {table[no][yes]:,}.", end=" ")
    print(f"Yes only in {second.name}: {table[yes][no]:,}.")

    out = folder_for_pictures(ours.encoding["source"], arguments.out)
    sources = {
        side: {"variable": each.name, "settings": json.loads(each.attrs.get("settings", "{}"))}
        for side, each in (("first", first), ("second", second))
    }
    store = out / f"{name}.zarr"
    write_difference(difference(first, second), ours, sources, store)
    drawn = [NAME] if first.ndim else []
    pictures = publish_store(name, open_results(store), out, drawn, USUAL_FORMATS, USUAL_PAPER)
    print(store, *pictures, write_index(out), sep="\n")
    return 0


def _chosen(ours: "xr.Dataset", rest: list[str]) -> tuple["xr.DataArray", "xr.DataArray", str]:
    """The two verdicts, and a name for their difference."""
    from pipeline.analysis.differences import comparable
    from pipeline.analysis.summary import variable_named
    from pipeline.store.opening import open_results

    if not rest or (rest[0].isidentifier() and not Path(rest[0], "zarr.json").exists()):
        first, second = (
            variable_named(ours, name) for name in _given_or_only(rest, _verdicts(ours), 2)
        )
        return first, second, f"{_stem(ours)}_{first.name}_vs_{second.name}"
    theirs = open_results(rest[0])
    shared = [name for name in _verdicts(ours) if name in theirs]
    (name,) = _given_or_only(rest[1:], shared, 1)
    first, second = variable_named(ours, name), variable_named(theirs, name)
    comparable(first, second)
    _check_same_fixed(ours, theirs)
    stems = _told_apart(ours, theirs)
    return first.rename(stems[0]), second.rename(stems[1]), f"{stems[0]}_vs_{stems[1]}_{name}"


def _given_or_only(given: list[str], present: list[str], count: int) -> list[str]:
    if len(names := given or present) != count:
        wanted = "two verdicts of the store" if count == 2 else "one verdict of both stores"
        raise InputError(f"name {wanted}. Choices: {', '.join(present) or 'none'}.")
    return names


def _verdicts(dataset: "xr.Dataset") -> list[str]:
    from pipeline import codes
    from pipeline.studies.verdicts import with_codes

    arrays = with_codes(dataset).items()
    found = [str(name) for name, each in arrays if codes.flags_of(each.attrs) == codes.VERDICTS]
    return sorted(found, key=lambda name: name != "transitivity")


def _stem(dataset: "xr.Dataset") -> str:
    return Path(dataset.encoding["source"]).name.removesuffix(".zarr")


def _told_apart(ours: "xr.Dataset", theirs: "xr.Dataset") -> list[str]:
    """The stores' names, after the nearest folders that differ if the names do not."""
    if _stem(ours) != _stem(theirs):
        return [_stem(ours), _stem(theirs)]
    upwards = (reversed(Path(each.encoding["source"]).parent.parts[1:]) for each in (ours, theirs))
    differing = (pair for pair in zip_longest(*upwards, fillvalue="") if pair[0] != pair[1])
    return [f"{folder}_{_stem(ours)}" for folder in next(differing, ("first", "second"))]


def _check_same_fixed(ours: "xr.Dataset", theirs: "xr.Dataset") -> None:
    from pipeline.studies.origin import fixed_of, formulas_of

    one, other = ({**fixed_of(dataset), **formulas_of(dataset)} for dataset in (ours, theirs))
    for name in one | other:
        # By their values, since a formula can be written in many ways.
        is_shared = name in ours.coords and name in theirs.coords
        if not (is_shared and ours[name].variable.broadcast_equals(theirs[name].variable)):
            raise InputError(
                f"the grids differ: fixed.{name} is {one.get(name)} and {other.get(name)}. "
                "Compare results on the same grid."
            )

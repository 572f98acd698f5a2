"""Add up an atlas into bounds that surely hold the true area."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from pipeline import codes
from pipeline.errors import InputError, RunError, unknown
from pipeline.hints import Floats
from pipeline.store.manifest import axis_record
from pipeline.store.opening import open_results
from pipeline.studies.cells import cell_edges
from pipeline.studies.origin import recorded
from pipeline.studies.slabs import slabs

VERDICT = "region_transitive"
SHARES = "share_yes", "share_no", "share_admissible", "share_not_admissible"
SIZE = "cell_size"
MEANINGS = "yes", "no", "not_admissible", "admissible"

# Two roundings of one cell's size differ by less than this fraction of it.
SIZE_ERROR = 2.0**-49
# Outweighs that, and the roundings in a size, in its product with a share, and in `math.fsum`.
SLACK = Fraction(1, 2**46)
UNDERFLOW = Fraction(1, 2**1060)

Bounds = tuple[float, float]


def area(dataset: xr.Dataset, meaning: str) -> Bounds:
    key = str(meaning).casefold().replace(" ", "_")
    if key not in MEANINGS:
        raise unknown("meaning", meaning, MEANINGS)
    return areas(dataset)[key]


def areas(dataset: xr.Dataset) -> dict[str, Bounds]:
    """Bounds on the area of each meaning, and of "all", within the cells that the Dataset has."""
    widths, unit = _widths(dataset)
    arrays = {name: dataset[name].variable for name in (VERDICT, SIZE, *SHARES)}
    if strangers := {dim for each in arrays.values() for dim in each.dims} - set(widths):
        raise InputError(
            f"{min(map(str, strangers))} is no axis of the atlas, so its cells have no area along "
            "it. Select one value of it, or undo the stacking."
        )
    sides = {f"width of {name}": width for name, width in widths.items()}
    sums = {name: [Fraction(0), Fraction(0)] for name in (*MEANINGS, "all")}
    for slab in slabs(xr.Dataset(arrays | sides)):
        spread = (np.ravel(each) for each in xr.broadcast(*slab.data_vars.values()))
        verdicts, swept_sizes, *numbers = spread
        stored, lengths = numbers[: len(SHARES)], numbers[len(SHARES) :]
        _require_as_computed(verdicts, stored)
        # `where` leaves NaN for the cells that it masks. Those that are not computed have a code.
        sizes = np.where(np.isnan(verdicts), 0, np.prod(lengths, axis=0))
        _require_own_cells(swept_sizes[sizes > 0], sizes[sizes > 0], unit)
        for name, shares in _shares(verdicts, *np.nan_to_num(stored)):
            for end, (share, sign) in enumerate(zip(shares, (-1, 1), strict=True)):
                counted = (share > 0) & ~np.isnan(verdicts)
                total = Fraction(math.fsum((share * sizes)[counted].tolist()))
                sums[name][end] += total + sign * (total * SLACK + int(counted.sum()) * UNDERFLOW)
    return {
        name: (max(0.0, -_rounded_up(-low * unit)), _rounded_up(high * unit))
        for name, (low, high) in sums.items()
    }


def _shares(
    verdicts: Floats, yes: Floats, no: Floats, inside: Floats, outside: Floats
) -> Iterator[tuple[str, tuple[Floats, Floats]]]:
    """The least and the greatest share of each cell. These sums and differences are exact."""
    yield "yes", (yes, np.where(verdicts == codes.NO, 0, 1 - no - outside))
    yield "no", (no, np.where(verdicts == codes.YES, 0, 1 - yes - outside))
    yield "not_admissible", (outside, 1 - inside)
    yield "admissible", (inside, 1 - outside)
    yield "all", (np.ones_like(yes), np.ones_like(yes))


def _require_as_computed(verdicts: Floats, shares: list[Floats]) -> None:
    """A mean, an interpolation or a conversion to fewer digits proves nothing."""
    yes, no, inside, outside = counts = np.nan_to_num(shares) * 2.0**51
    if not (
        (np.isin(verdicts, list(codes.VERDICTS)) | np.isnan(verdicts)).all()
        and all(share.dtype == np.float64 for share in shares)
        and ((counts >= 0) & (counts == np.floor(counts))).all()
        and (np.maximum(yes + no, inside) + outside <= 2.0**51).all()
    ):
        raise InputError(
            "these are no longer the values that atlas proved. Take the area of a selection, "
            "before any mean, interpolation or change of type."
        )


def _require_own_cells(swept: Floats, sizes: Floats, unit: Fraction) -> None:
    """Joined sweeps keep the attributes of the first, so only the sizes tell their cells apart."""
    twos = unit.numerator.bit_length() - unit.denominator.bit_length()
    known = np.isfinite(swept) & (swept >= np.finfo(float).tiny)
    if unit and (np.abs(np.ldexp(swept[known], -twos) / sizes[known] - 1) > SIZE_ERROR).any():
        raise InputError(
            "these shares were proved for cells of another size, as after joining sweeps or "
            "moving their values. Take the area of each sweep by itself."
        )


def _widths(dataset: xr.Dataset) -> tuple[dict[str, xr.Variable], Fraction]:
    """The widths of the cells as swept, at most 1 each, and the size that 1 stands for."""
    if missing := [name for name in (VERDICT, *SHARES, SIZE) if name not in dataset]:
        raise InputError(
            f"area needs all the variables of the test atlas, and {missing[0]} is not here. "
            "Sweep with atlas; for the share of grid points, use fraction."
        )
    if not (axes := recorded(dataset).get("axes")):
        raise InputError(
            "these data no longer say which grid they were swept on. Take the area of the store "
            "as it opens, or of a selection from it."
        )
    widths, unit = {}, Fraction(1)
    for name, record in axes.items():
        if name not in dataset.coords:
            raise InputError(f"the axis {name} was dropped or renamed, so its cells are unknown.")
        kept = dataset[name].variable
        whole = np.sort(_swept_axis(dataset, name, record))
        places = np.searchsorted(whole, kept.values).clip(max=len(whole) - 1)
        if kept.ndim > 1 or (whole[places] != kept.values).any() or _repeats(places):
            raise InputError(
                f"{name} has values that the sweep did not have, or has one twice, so its cells "
                "are unknown. Take the area of each sweep by itself."
            )
        if kept.dims not in ((), (name,)):
            raise InputError(f"{name} is no longer an axis. Select with slices, or with where.")
        scale = math.frexp(max(abs(whole[0]), abs(whole[-1])))[1] + 1
        lengths = np.diff(np.ldexp(cell_edges(whole), -scale))[:, 0]
        widths[name] = xr.Variable(kept.dims, lengths[places])
        unit *= Fraction(2) ** scale * (len(whole) > 1)
    return widths, unit


def _repeats(places: Any) -> bool:
    return len(np.unique(places)) < np.size(places)


def _swept_axis(dataset: xr.Dataset, name: str, record: Mapping[str, Any]) -> Floats:
    """The whole axis, which a selection may have thinned. Its digest tells when it is found."""

    def candidates() -> Iterator[Floats]:
        kept = np.atleast_1d(dataset[name].values)
        if kept.size and kept.ndim == 1 and kept.dtype.kind in "iuf":
            yield from (kept, np.sort(kept), np.sort(kept)[::-1])
        yield np.linspace(record["first"], record["last"], record["size"])
        with suppress(InputError, RunError, OSError, KeyError):
            yield open_results(dataset.encoding["source"])[name].values

    for values in candidates():
        if axis_record(values)["sha256"] == record["sha256"]:
            return values.astype(float)
    raise InputError(
        f"the cells along {name} depend on values that are no longer here. Take the area of the "
        "whole sweep, or mask it with where."
    )


def _rounded_up(value: Fraction) -> float:
    if abs(value) > np.finfo(float).max:
        return math.inf if value > 0 else -float(np.finfo(float).max)
    near = float(value)
    return near if near >= value else math.nextafter(near, math.inf)

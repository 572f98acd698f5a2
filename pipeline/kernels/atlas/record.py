"""The test `atlas`, whose verdicts are theorems about whole cells of a plane."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.arithmetic.forms import SLOTS
from pipeline.codes import UNDECIDED
from pipeline.compiler.entry import run_kernel
from pipeline.errors import InputError
from pipeline.hints import Array, Floats
from pipeline.kernels.atlas.cells import MAX_DEPTH, atlas_kernel
from pipeline.kernels.atlas.reduction import forms_of_boxes, require_enclosable
from pipeline.kernels.proof.general.boxes import survey_cells
from pipeline.kernels.record import PIECES, CellTest, Variable, setting
from pipeline.maps.family import Family
from pipeline.maps.typed_box import with_values


@dataclass(frozen=True, kw_only=True)
class Atlas(CellTest):
    """Prove or refute transitivity for every real parameter in each cell of a plane.

    A cell reaches halfway to the neighbouring grid values, and ends where its axis ends.
    ``ds.lorenz.area`` adds up the proved shares of the cells.

    Parameters
    ----------
    depth : int
        How often a cell may be halved along each axis.
    steps : int
        The most steps of the map, or runs of the Farey walk, for each part of a cell.

    Examples
    --------
    >>> pipeline.Study("atlas", pipeline.Plane("beta", mesh=65), pipeline.Atlas(depth=4)).tests
    (Atlas(depth=4, steps=10000),)
    """

    name = "atlas"
    _needs = PIECES
    _variables = (
        Variable("region_transitive", "proved transitivity of the whole cell", verdict=True),
        Variable("share_yes", "share of the cell proved transitive"),
        Variable("share_no", "share of the cell proved not transitive"),
        Variable("share_admissible", "share of the cell proved admissible"),
        Variable("share_not_admissible", "share of the cell proved not admissible"),
        Variable("cell_size", "length, area or volume of the cell"),
    )

    depth: int = setting(6, least=0, most=MAX_DEPTH)
    steps: int = setting(10_000, most=10**7)

    def _check_plane(self, family: Family, fixed: Mapping[str, Any], shape: Sequence[int]) -> None:
        require_enclosable(_with_formulas(family, fixed))
        if (count := sum(size > 1 for size in shape)) > SLOTS:
            raise InputError(f"atlas takes up to {SLOTS} axes, not {count}. Fix the others.")

    def _run_cells(
        self, family: Family, fixed: Mapping[str, Any], edges: Mapping[str, Floats]
    ) -> tuple[Array, ...]:
        family = _with_formulas(family, fixed)
        count = len(next(iter(edges.values())))
        lows, highs = np.empty((2, count, len(family.parameters)))
        for column, name in enumerate(family.parameters):
            lows[:, column], highs[:, column] = (
                edges[name].T if name in edges else [fixed[name]] * 2
            )
        axes = np.flatnonzero((lows < highs).any(axis=0))
        verdicts, shares = np.empty(count, np.int8), np.empty((5, count))
        for own, form, samples in forms_of_boxes(family, lows, highs):
            ends = (np.hstack([each[own], samples[:, lows.shape[1] :]]) for each in (lows, highs))
            found = np.empty(len(own), np.int8), np.empty((5, len(own)))
            run_kernel(atlas_kernel, form, *ends, axes, self.depth, self.steps, *found)
            verdicts[own], shares[:, own] = found
        own = np.flatnonzero(shares[4] > 0)
        general, more = survey_cells(family, lows[own], highs[own], self.depth, self.steps)
        verdicts[own] = np.where(verdicts[own] == UNDECIDED, general, verdicts[own])
        # Both are lower bounds on the same shares.
        shares[:2, own] = np.maximum(shares[:2, own], more)
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.prod([rows[:, 1] - rows[:, 0] for rows in edges.values()], axis=0)
        return verdicts, *shares[:4], sizes


def _with_formulas(family: Family, fixed: Mapping[str, Any]) -> Family:
    return with_values(family, {k: text for k, text in fixed.items() if isinstance(text, str)})

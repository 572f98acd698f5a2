"""`dataset.lorenz`, which `import pipeline` adds to every xarray Dataset.

This module is imported along with xarray, maybe from within our own modules, so each method
imports what it needs when it is called.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import xarray as xr

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.analysis.one_map.single_map import Map


@xr.register_dataset_accessor("lorenz")
class Lorenz:
    """Analysis that respects the class codes. Masks and difference maps stay lazy."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def _variable(self, name: str) -> xr.DataArray:
        from pipeline.analysis.summary import variable_named

        return variable_named(self._dataset, name)

    def mask(self, variable: str, meaning: str = "yes") -> xr.DataArray:
        """True where a verdict has this meaning.

        Parameters
        ----------
        variable : str
            A verdict, such as "leo".
        meaning : str
            "yes", "no", "undecided", "not_admissible" or "not_computed"; or "admissible" for
            any of the first three.

        Examples
        --------
        >>> ds = pipeline.evaluate("beta", "leo", alpha=[0.1, 0.4], beta=1.2)
        >>> ds.lorenz.mask("leo", "no").values.tolist()
        [False, True]
        """
        from pipeline.analysis.summary import mask

        return mask(self._variable(variable), meaning)

    def counts(self, variable: str, dim: str | Sequence[str] | None = None) -> xr.DataArray:
        """The number of points that have each meaning, along the dimension `meaning`.

        Parameters
        ----------
        variable : str
            A verdict, such as "leo".
        dim : str or list of str, optional
            The axes to sum over; by default all.

        Examples
        --------
        >>> ds = pipeline.evaluate("beta", "leo", alpha=[0.1, 0.4], beta=1.2)
        >>> ds.lorenz.counts("leo").sel(meaning="yes").item()
        1
        """
        from pipeline.analysis.summary import counts

        return counts(self._variable(variable), dim)

    def fraction(
        self, variable: str, meaning: str = "yes", dim: str | Sequence[str] | None = None
    ) -> xr.DataArray:
        """The share of the computed, admissible area that has this meaning.

        On an uneven axis a point weighs as much as its cell is wide. Text labels and scattered
        points weigh the same.

        Parameters
        ----------
        variable : str
            A verdict, such as "leo".
        meaning : str
            "yes", "no", "undecided", "not_admissible" or "not_computed"; or "admissible" for
            any of the first three.
        dim : str or list of str, optional
            The axes to sum over; by default all.

        Examples
        --------
        >>> ds = pipeline.evaluate("beta", "leo", alpha=[0.1, 0.4], beta=1.2)
        >>> ds.lorenz.fraction("leo").item()
        0.5
        """
        from pipeline.analysis.summary import fraction

        return fraction(self._variable(variable), meaning, dim)

    def area(self, meaning: str) -> tuple[float, float]:
        """Bounds that surely hold the true area of a verdict, from the test ``atlas``.

        Parameters
        ----------
        meaning : str
            "yes" or "no" for the admissible maps that are transitive or are not, "admissible" or
            "not_admissible".

        Returns
        -------
        low, high : float
            In the units of the axes. A selection counts its own cells, as they were swept, and a
            cell that is not computed yet counts in `high` alone.

        Examples
        --------
        >>> plane = pipeline.Plane("beta", mesh=9)
        >>> low, high = pipeline.sweep(plane, "atlas", "atlas.zarr").lorenz.area("no")
        """
        from pipeline.analysis.area import area

        return area(self._dataset, meaning)

    def difference(self, first: str = "transitivity", second: str = "leo") -> xr.DataArray:
        """The difference map of two verdicts, as `pipeline.difference` gives it.

        Parameters
        ----------
        first, second : str
            Two verdicts of the Dataset.

        Examples
        --------
        >>> ds = pipeline.evaluate("beta", ["transitivity", "leo"], alpha=[0.1, 0.4], beta=1.2)
        >>> ds.lorenz.difference().values.tolist()
        [0, 0]
        """
        from pipeline.analysis.differences import difference

        return difference(self._variable(first), self._variable(second))

    def confusion(self, first: str = "transitivity", second: str = "leo") -> "pd.DataFrame":
        """The number of points for each pair of meanings, with `first` down the rows.

        Parameters
        ----------
        first, second : str
            Two verdicts of the Dataset.

        Examples
        --------
        >>> ds = pipeline.evaluate("beta", ["transitivity", "leo"], alpha=[0.1, 0.4], beta=1.2)
        >>> int(ds.lorenz.confusion().loc["no", "no"])
        1
        """
        from pipeline.analysis.summary import confusion

        return confusion(self._variable(first), self._variable(second))

    def disagreements(self, first: str = "transitivity", second: str = "leo") -> "pd.DataFrame":
        """A row for each point where one says yes and the other no.

        Parameters
        ----------
        first, second : str
            Two verdicts of the Dataset.

        Examples
        --------
        >>> ds = pipeline.evaluate("beta", ["transitivity", "leo"], alpha=[0.1, 0.4], beta=1.2)
        >>> len(ds.lorenz.disagreements())
        0
        """
        from pipeline.analysis.summary import disagreements

        return disagreements(self._dataset, self._variable(first), self._variable(second))

    def with_cnv_coords(self) -> xr.Dataset:
        """CNV results with both (b, c) and (alpha, beta) as coordinates.

        Examples
        --------
        >>> ds = pipeline.evaluate("nlcnv", "leo", b=0.25, c=0.5, mu=1, a=0.2, d=0.4)
        >>> ds.lorenz.with_cnv_coords().beta.item()
        0.25
        """
        from pipeline.analysis.parameters import with_cnv_coords

        return with_cnv_coords(self._dataset)

    def map_at(self, **point: float) -> "Map":
        """The map at exactly these values, which need not lie on the grid.

        A family of Python functions cannot be rebuilt from a store.

        Parameters
        ----------
        **point : float
            A value for each parameter that is not fixed, selected or a formula. For CNV, give
            either b and c or alpha and beta. For scattered points, `point=3` picks a row.

        Examples
        --------
        >>> ds = pipeline.evaluate("beta", "leo", alpha=[0.1, 0.4], beta=1.2)
        >>> ds.lorenz.map_at(alpha=0.4).cut
        0.5
        """
        from pipeline.analysis.parameters import map_at

        return map_at(self._dataset, point)

    def plot(self, variable: str | None = None, **options: Any) -> Any:
        """Draw a variable.

        Parameters
        ----------
        variable : str
            By default the main verdict: a proved one, or else a numerical one.
        **options
            Those of `pipeline.plots.plane`.

        Examples
        --------
        >>> ds = pipeline.sweep(pipeline.Plane("beta", mesh=20), "leo", "leo.zarr")
        >>> picture = ds.lorenz.plot(counts=False)
        """
        from pipeline.plots.planes import plane_of

        return plane_of(self._dataset, variable, options)

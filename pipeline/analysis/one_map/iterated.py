"""One map as a function, and its orbits: all that its density and firing are found from."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.errors import AssumptionError, InputError, is_number
from pipeline.hints import Floats
from pipeline.kernels.common.crowd import located_together
from pipeline.kernels.common.orbit import BROKEN_ORBIT, fill_orbits
from pipeline.kernels.common.routes import Located, locate
from pipeline.kernels.record import MAX_SEED
from pipeline.maps.admissibility import failed_condition
from pipeline.maps.builtin import resolve_family
from pipeline.maps.expression import Expr
from pipeline.maps.family import Family
from pipeline.maps.flaws import FIT, FLAWS
from pipeline.maps.numeric import value_of
from pipeline.maps.pieces.switches import switched
from pipeline.studies.plane import whole_number


class IteratedMap:
    """The base of `Map`."""

    def __init__(self, family: str | Family, **parameters: float) -> None:
        self.family = resolve_family(family, parameters)
        self.parameters = {name: real_number(name, value) for name, value in parameters.items()}
        if (condition := failed_condition(self.family, self.parameters)) is not None:
            raise InputError(f"{self!r} is not admissible: {condition} fails.")
        self._place(locate(self.family, self.parameters))

    def _place(self, found: Located) -> None:
        self._found, self.lower, self.upper = found, found.lower, found.upper

    @classmethod
    def _at_each(cls, family: Family, points: Floats) -> Iterator[Self]:
        """The maps at admissible points, for far less than it costs to make each alone."""
        for values, found in located_together(family, points):
            m = object.__new__(cls)
            m.family, m.parameters = family, values
            m._place(found)
            yield m

    def __dask_tokenize__(self) -> object:
        return self.family.fingerprint, sorted(self.parameters.items())

    @property
    def cuts(self) -> tuple[float, ...]:
        """The places inside the domain where the map jumps, from left to right.

        Examples
        --------
        >>> pipeline.Map(pipeline.Family(map="beta*x mod 1"), beta=2.5).cuts
        (0.4, 0.8)
        """
        return self._found.cuts

    @cached_property
    def cut(self) -> float:
        """The cut that was given, or else the only jump, or else `upper`.

        Examples
        --------
        >>> pipeline.Map("beta", alpha=0.4, beta=1.2).cut
        0.5
        """
        if self.family.has_cut:
            return float(value_of(self.family.cut, self.parameters))
        if self._found.lorenz:
            form, values = self._found.lorenz
            return float(value_of(form.cut, values)) + 0.0
        return self.cuts[0] if len(self.cuts) == 1 else self.upper

    def __repr__(self) -> str:
        values = "".join(f", {name}={value!r}" for name, value in self.parameters.items())
        return f"Map({self.family.name!r}{values})"

    def __call__(self, x: ArrayLike) -> Any:
        return _evaluated(switched(self.family).typed, self.parameters, x)

    def left(self, x: ArrayLike) -> Any:
        """The left branch's formula, at any x. For a map with no two branches, the whole map.

        Parameters
        ----------
        x : array_like
            The points.

        Examples
        --------
        >>> float(pipeline.Map("beta", alpha=0, beta=2).left(0.5))
        1.0
        """
        family, values = self._branches
        return _evaluated(family.left, values, x)

    def right(self, x: ArrayLike) -> Any:
        """The right branch's formula, at any x. For a map with no two branches, the whole map.

        Parameters
        ----------
        x : array_like
            The points.

        Examples
        --------
        >>> float(pipeline.Map("beta", alpha=0, beta=2).right(0.5))
        0.0
        """
        family, values = self._branches
        return _evaluated(family.right, values, x)

    @property
    def _branches(self) -> tuple[Family, Mapping[str, float]]:
        typed = self.family, self.parameters
        return typed if self.family.has_cut else self._found.core or typed

    def orbit(
        self, length: int, start: float | None = None, transient: int = 0, seed: int = 0
    ) -> Floats:
        """The terms of one orbit, as an array.

        A random orbit is shaken by about 1e-13 at each step, so that it stays typical where the
        floating-point orbit would collapse, as the doubling map's does.

        Parameters
        ----------
        length : int
            The number of terms.
        start : float, optional
            Gives the plain floating-point orbit of this point. By default, a random orbit.
        transient : int
            The number of terms that are dropped first.
        seed : int
            Chooses the random orbit.

        Examples
        --------
        >>> pipeline.Map("beta", alpha=0.25, beta=1.5).orbit(4, start=0).tolist()
        [0.0, 0.25, 0.625, 0.1875]
        """
        self._require(lorenz=False, purpose="orbits")
        if start is not None and not self.lower <= real_number("start", start) <= self.upper:
            raise InputError(f"start must be from {self.lower!r} to {self.upper!r}, not {start!r}.")
        terms = np.empty((1, whole_number("length", length, 1, 10**9)))
        fill_orbits(
            self._found.family,
            self._found.point,
            terms,
            transient=whole_number("transient", transient, 0, 10**10),
            seed=whole_number("seed", seed, 0, MAX_SEED),
            shaken=start is None,
            start=np.nan if start is None else float(start),
        )
        if np.isnan(terms[0, 0]):
            raise AssumptionError(
                f"{self!r}: {BROKEN_ORBIT}. Check the family's formulas and domain."
            )
        return terms[0]

    def spikes(
        self, length: int, start: float | None = None, transient: int = 0, seed: int = 0
    ) -> NDArray[np.intp]:
        """The places in the same `orbit` where x >= cut: the times at which a CNV neuron fires.

        Their `numpy.diff` is the interspike intervals. The map must have just one cut.

        Parameters
        ----------
        length, start, transient, seed
            As for `orbit`.

        Examples
        --------
        >>> pipeline.Map("beta", alpha=0.25, beta=1.5).spikes(6, start=0).tolist()
        [2, 4]
        """
        has_one_jump = len(self.cuts) == 1 and np.isclose(self.cuts[0], self.cut, 1e-9, 0)
        self._require(lorenz=not has_one_jump, purpose="spike train")
        return np.flatnonzero(self.orbit(length, start, transient, seed) >= self.cut)

    def _require(self, lorenz: bool, purpose: str) -> None:
        if lorenz and not (self.family.has_cut or self.cuts or self._found.flaw):
            raise AssumptionError(f"{self!r} has no {purpose}: it has no cut.")
        if (flaw := self._found.lorenz_flaw if lorenz else self._found.self_map_flaw) != FIT:
            raise AssumptionError(f"{self!r} has no {purpose}: {FLAWS[flaw]}.")


def _evaluated(formula: Expr, values: Mapping[str, float], x: ArrayLike) -> Any:
    x = np.asarray(x, float)
    return (value_of(formula, {**values, "x": x}) + np.zeros_like(x))[()]


def real_number(name: str, value: Any) -> float:
    if is_number(value):
        return float(value)
    # One value taken out of a DataArray is an array with no dimensions.
    if getattr(value, "shape", None) == () and value.dtype.kind in "iuf":
        return float(value)
    raise InputError(f"{name} must be one real number, not {value!r:.60}.")

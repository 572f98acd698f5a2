"""One map of a family: its kneading sequences, periodic orbits, density and firing pattern."""

import warnings
from functools import cached_property
from typing import TYPE_CHECKING

from pipeline.analysis.one_map.attractors import Attractors
from pipeline.analysis.one_map.density import bin_densities, why_no_density
from pipeline.analysis.one_map.firing import firing_pattern
from pipeline.analysis.one_map.iterated import IteratedMap
from pipeline.analysis.one_map.periodic_orbits import PeriodicOrbit, periodic_orbits
from pipeline.errors import AssumptionError, AssumptionWarning
from pipeline.kernels.entropy.kneading import kneading_sequences
from pipeline.maps.flaws import FIT, FLAWS
from pipeline.studies.plane import whole_number

if TYPE_CHECKING:
    import xarray as xr


class Map(IteratedMap):
    """One map of a family. Call it on a float or an array.

    Parameters
    ----------
    family
        A `Family`, or the name of a built-in one.
    **parameters
        A number for each parameter. A point that is not admissible raises `InputError`.

    Attributes
    ----------
    family, parameters
        The `Family`, and a dict of those numbers.
    lower, upper : float
        The ends of the domain.

    Examples
    --------
    >>> import pipeline
    >>> m = pipeline.Map("beta", alpha=0.4, beta=1.2)
    >>> float(m(0.25)), len(m.support())
    (0.7, 3)
    """

    def kneading(self, length: int = 40) -> tuple[str, str]:
        """The itineraries of the cut from below and from above: 0 is left of it, 1 is right.

        The map must be a Lorenz map, at least between the images of its cut. For a family of
        Python functions they stop early, where rounding hides the next symbol.

        Parameters
        ----------
        length
            The number of symbols in each.

        Examples
        --------
        >>> import pipeline
        >>> pipeline.Map("beta", alpha=0.4, beta=1.2).kneading(8)
        ('01101001', '10010110')
        """
        if (core := self._found.core) is None:
            self._require(lorenz=True, purpose="kneading sequences")
        assert core
        return kneading_sequences(*core, whole_number("length", length, 1, 10_000))

    def periodic_orbits(self, up_to: int) -> list[PeriodicOrbit]:
        """Every periodic orbit, attracting or not, in order of period and then of position.

        Each has its least `period`, its `points` from the least one on, their `itinerary`, which
        numbers the monotone pieces from 0, and its `multiplier`, the product of the slopes.

        Parameters
        ----------
        up_to
            The longest period.

        Examples
        --------
        >>> import pipeline
        >>> orbits = pipeline.Map("beta", alpha=0, beta=2).periodic_orbits(3)
        >>> [orbit.itinerary for orbit in orbits], orbits[-1].multiplier
        (['0', '1', '01', '001', '011'], 8.0)
        """
        up_to = whole_number("up_to", up_to, 1, 1000)
        if self._found.flaw != FIT:
            raise AssumptionError(f"{self!r} has no list of orbits: {FLAWS[self._found.flaw]}.")
        return periodic_orbits(self, up_to)

    def density(self, bins: int = 1000) -> "xr.DataArray":
        """The invariant density's mean over equal bins, at their centres `x`.

        Parameters
        ----------
        bins
            How many bins the domain is divided into.

        Examples
        --------
        >>> import pipeline
        >>> pipeline.Map("beta", alpha=0, beta=2).density(2).values.round(9).tolist()
        [1.0, 1.0]
        """
        import xarray as xr

        self._require(lorenz=False, purpose="invariant density")
        self._refuse_density(why_no_density(self, self._attractors))
        bins = whole_number("bins", bins, 1, 10**7)
        centres, values, method = bin_densities(self, self._attractors.support, bins)
        attributes = {"long_name": "invariant density", "method": method}
        return xr.DataArray(values, {"x": centres}, "x", "density", attributes)

    def support(self) -> list[tuple[float, float]]:
        """The intervals that carry the invariant density, from left to right: the bands.

        Where the bands are unresolved it warns, and gives intervals that enclose them.

        Examples
        --------
        >>> import numpy, pipeline
        >>> numpy.round(pipeline.Map("beta", alpha=0.4, beta=1.2).support(), 9).tolist()
        [[0.0, 0.12], [0.4, 0.6], [0.88, 1.0]]
        """
        self._require(lorenz=False, purpose="invariant density")
        self._refuse_density(self._attractors.why_none)
        if doubt := self._attractors.doubt:
            message = f"the bands of {self!r} are unresolved, and these only enclose them: {doubt}."
            warnings.warn(message, AssumptionWarning, stacklevel=2)
        return [(low, high) for low, high in self._attractors.support.tolist()]

    def firing_pattern(self) -> str:
        """The paper's reading: "bursting" if transitive, else "oscillatory spiking".

        Examples
        --------
        >>> import pipeline
        >>> pipeline.Map("nlcnv", mu=0.5, a=0.1, d=0.37, b=0.25, c=0.6).firing_pattern()
        'bursting'
        """
        self._require(lorenz=True, purpose="firing pattern")
        return firing_pattern(self)[0]

    @cached_property
    def _attractors(self) -> Attractors:
        return Attractors(self)

    def _refuse_density(self, reason: str | None) -> None:
        if reason:
            raise AssumptionError(
                f"{self!r} has no invariant density: {reason}. Look at its orbit."
            )

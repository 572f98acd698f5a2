"""One map of a family: its kneading sequences, invariant density and firing pattern."""

from typing import TYPE_CHECKING

from pipeline.analysis.one_map.density import bin_densities, support, why_no_density
from pipeline.analysis.one_map.firing import firing_pattern
from pipeline.analysis.one_map.iterated import IteratedMap
from pipeline.errors import InputError
from pipeline.kernels.entropy.kneading import kneading_sequences
from pipeline.studies.plane import whole_number

if TYPE_CHECKING:
    import xarray as xr


class Map(IteratedMap):
    """The map of `family` with these parameters, such as `Map("beta", alpha=0.4, beta=1.2)`.

    Call it on a float or an array. It follows `left` on [lower, cut) and `right` on [cut, upper].
    """

    def kneading(self, length: int = 40) -> tuple[str, str]:
        """The itineraries of the cut from below and from above: 0 is left of it, 1 is right.

        For a family of Python functions they stop early, where rounding hides the next symbol.
        """
        self._require(lorenz=True, purpose="kneading sequences")
        length = whole_number("length", length, 1, 10_000)
        assert self._found.lorenz
        return kneading_sequences(*self._found.lorenz, length)

    def density(self, bins: int = 1000) -> "xr.DataArray":
        """The invariant density's mean over each of `bins` equal bins, at their centres `x`."""
        import xarray as xr

        self._require_density()
        centres, values, method = bin_densities(self, whole_number("bins", bins, 1, 10**7))
        attributes = {"long_name": "invariant density", "method": method}
        return xr.DataArray(values, {"x": centres}, "x", "density", attributes)

    def support(self) -> list[tuple[float, float]]:
        """The intervals that carry the invariant density, from left to right."""
        self._require_density()
        return support(self)

    def firing_pattern(self) -> str:
        """The paper's reading: "bursting" if transitive, else "oscillatory spiking"."""
        self._require(lorenz=True, purpose="firing pattern")
        return firing_pattern(self)[0]

    def _require_density(self) -> None:
        self._require(lorenz=False, purpose="invariant density")
        if reason := why_no_density(self):
            raise InputError(f"{self!r} has no invariant density: {reason}. Look at its orbit.")

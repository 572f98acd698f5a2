"""The bounds of an atlas, as `run` and `status` print them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from pipeline.errors import InputError, RunError

DIGITS = 6


def areas_in(location: str) -> dict[str, tuple[float, float]] | None:
    """None if the store is in no state to say."""
    from pipeline.analysis.area import areas
    from pipeline.store.opening import open_results

    try:
        return areas(open_results(location))
    except (InputError, RunError):
        return None


def area_lines(areas: Mapping[str, Sequence[float]] | None) -> Iterator[str]:
    """Every number is rounded outward, so that the lines can be quoted."""
    if areas is None:
        return
    least, most = map(Decimal, areas["all"])
    if not 0 < least <= most < math.inf:
        yield "  Proved areas: none, since an axis with one value has no width. Fix it instead."
        return
    down, up = Context(DIGITS, ROUND_FLOOR), Context(DIGITS, ROUND_CEILING)
    yield "  Proved areas, in the units of the axes and as parts of the plane"
    for meaning in ("yes", "no", "not_admissible"):
        low, high = map(Decimal, areas[meaning])
        sizes = f"{down.normalize(low):g} to {up.normalize(high):g}"
        shares = down.divide(low, most), min(up.divide(high, least), Decimal(1))
        lowest, highest = (
            (100 * share).quantize(Decimal("0.0001"), way.rounding)
            for share, way in zip(shares, (down, up), strict=True)
        )
        yield f"    {meaning.replace('_', ' '):14}  {sizes:26}  {lowest}% to {highest}%"

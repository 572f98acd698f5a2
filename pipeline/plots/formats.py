"""The kinds and sizes of picture files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.errors import InputError, is_number, unknown

FORMATS = ("png", "html", "pdf", "svg", "eps")
USUAL_FORMATS = ("png", "html")
DPI, FONT_SIZE = 300, 9
LEAST_INCHES, MOST_INCHES = 2, 50
LEAST_DPI, MOST_DPI = 30, 2400
LEAST_FONT, MOST_FONT = 4, 72
MOST_PIXELS = 2 * 10**8

# A width, or a width and a height, in inches.
Size = float | Sequence[float]


@dataclass(frozen=True)
class Paper:
    """How a picture is printed. A side that is None is fitted to the picture."""

    width: float | None = None
    height: float | None = None
    dpi: float = DPI
    font_size: float = FONT_SIZE


USUAL_PAPER = Paper()


def paper_for(size: Size | None, dpi: float = DPI, font_size: float = FONT_SIZE) -> Paper:
    limits = {
        "dpi": (dpi, LEAST_DPI, MOST_DPI),
        "the font size": (font_size, LEAST_FONT, MOST_FONT),
    }
    for name, (value, least, most) in limits.items():
        if not (is_number(value) and least <= value <= most):
            raise InputError(f"{name} must be from {least} to {most}, not {value!r}.")
    sides: Any = () if size is None else tuple(size) if hasattr(size, "__len__") else (size,)  # type: ignore[arg-type]
    if len(sides) > 2 or not all(is_number(s) and LEAST_INCHES <= s <= MOST_INCHES for s in sides):
        raise InputError(
            "size must be a width, or a width and a height, "
            f"each from {LEAST_INCHES} to {MOST_INCHES} inches."
        )
    if sides and sides[0] * sides[-1] * dpi**2 > MOST_PIXELS:
        raise InputError(f"that size at {dpi:g} dpi is over {MOST_PIXELS:,} pixels. Lower either.")
    width, height = (*sides, None, None)[:2]
    return Paper(width, height, dpi, font_size)


def check_formats(kinds: Sequence[str], paper: Paper) -> None:
    for kind in kinds:
        if kind not in FORMATS:
            raise unknown("picture format", kind, FORMATS)
    if set(kinds) == {"html"} and paper != USUAL_PAPER:
        raise InputError(
            "a page fits its window, and takes no size, dpi or font size. "
            "Drop them, or choose png, pdf, svg or eps."
        )

"""The kinds and sizes of picture files."""

from pipeline.errors import InputError

FORMATS = ("png", "html", "pdf", "svg")
DPI = 300
LEAST_INCHES, MOST_INCHES = 2, 50
LEAST_DPI, MOST_DPI = 30, 2400
MOST_PIXELS = 2 * 10**8


def check_size(size: tuple[float, float] | None, dpi: float) -> None:
    if not LEAST_DPI <= dpi <= MOST_DPI:
        raise InputError(f"dpi must be from {LEAST_DPI} to {MOST_DPI}, not {dpi:g}.")
    if size is None:
        return
    if len(size) != 2 or not all(LEAST_INCHES <= side <= MOST_INCHES for side in size):
        raise InputError(
            f"size must be a width and a height, each from {LEAST_INCHES} to {MOST_INCHES} inches."
        )
    if size[0] * size[1] * dpi**2 > MOST_PIXELS:
        raise InputError(f"that size at {dpi:g} dpi is over {MOST_PIXELS:,} pixels. Lower either.")

"""The flags of `run` and `plot` that choose the files of a picture."""

import argparse
import re

from pipeline.errors import InputError
from pipeline.plots.formats import (
    DPI,
    FONT_SIZE,
    FORMATS,
    USUAL_FORMATS,
    Paper,
    check_formats,
    paper_for,
)

_INCHES = {"in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4}


def add_picture_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("pictures").add_argument
    add(
        "--format",
        action="append",
        type=str.casefold,
        choices=FORMATS,
        help="may be repeated (default: png and html)",
    )
    add("--size", metavar="W[xH]", help="in inches, as in 5x5.5, or with a unit, as in 8.5cm")
    add("--dpi", type=float, default=DPI, help=f"dots per inch (default: {DPI})")
    add("--font-size", type=float, default=FONT_SIZE, metavar="PT", help=f"(default: {FONT_SIZE})")


def picture_request(arguments: argparse.Namespace) -> tuple[list[str], Paper]:
    """The formats to write, and how to print them."""
    size = None if arguments.size is None else _size(arguments.size)
    paper = paper_for(size, arguments.dpi, arguments.font_size)
    kinds = list(dict.fromkeys(arguments.format or USUAL_FORMATS))
    check_formats(kinds, paper)
    return kinds, paper


def _size(text: str) -> list[float]:
    number = r"\s*(\d+\.?\d*|\.\d+)\s*"
    if not (match := re.fullmatch(f"{number}(?:[x×]{number})?(in|cm|mm)?", text.casefold())):
        raise InputError(
            f"--size {text!r} must be a width, or with a height: 8.5cm, 5x5.5, 9x11cm."
        )
    return [float(side) * _INCHES[match[3] or "in"] for side in match.groups()[:2] if side]

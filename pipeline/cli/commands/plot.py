"""Draw a store's results, as PNG, PDF, SVG or an interactive page.

The store may be unfinished, or larger than memory. Each variable gets a picture, and so does the
difference map of transitivity and leo.
"""

import argparse
import re
from pathlib import Path

from pipeline.errors import InputError, unknown
from pipeline.plots.formats import DPI, FORMATS, check_size

_INCHES = {"in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a NAME.zarr that a run wrote")
    parser.add_argument(
        "--out", type=Path, metavar="FOLDER", help="where to write (default: beside the store)"
    )
    parser.add_argument(
        "--variable", action="append", metavar="NAME", help="draw only this one; may be repeated"
    )
    parser.add_argument(
        "--format",
        action="append",
        type=str.casefold,
        choices=FORMATS,
        help="may be repeated (default: png and html)",
    )
    parser.add_argument(
        "--size", metavar="WxH", help="in inches, as in 5x5.5, or with a unit, as in 9x11cm"
    )
    parser.add_argument("--dpi", type=float, default=DPI, help=f"dots per inch (default: {DPI})")


def run(arguments: argparse.Namespace) -> int:
    size = _size(arguments.size) if arguments.size is not None else None
    check_size(size, arguments.dpi)

    from pipeline.cli.outputs import folder_for_pictures
    from pipeline.plots.defaults import drawable, drawn_unasked
    from pipeline.plots.index import write_index
    from pipeline.plots.report import publish_store
    from pipeline.store.opening import open_results

    dataset = open_results(arguments.store)
    known = list(drawable(dataset))
    for variable in arguments.variable or ():
        if variable not in known:
            raise unknown("variable", variable, known)
    source = dataset.encoding["source"]
    out = folder_for_pictures(source, arguments.out)
    name = Path(source).name.removesuffix(".zarr")
    variables = arguments.variable or list(drawn_unasked(dataset))
    kinds = arguments.format or ["png", "html"]
    for path in publish_store(name, dataset, out, variables, kinds, size, arguments.dpi):
        print(path)
    print(write_index(out))
    return 0


def _size(text: str) -> tuple[float, float]:
    number = r"\s*(\d+\.?\d*|\.\d+)\s*"
    if not (match := re.fullmatch(f"{number}[x×]{number}(in|cm|mm)?", text.casefold())):
        raise InputError(f"--size {text!r} must be a width and a height, as in 5x5.5 or 9x11cm.")
    unit = _INCHES[match[3] or "in"]
    return float(match[1]) * unit, float(match[2]) * unit

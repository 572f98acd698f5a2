"""Draw a store's results, as PNG, PDF, SVG, EPS or an interactive page.

The store may be unfinished, or larger than memory. Each variable gets a picture, and so does the
difference map of transitivity and leo.
"""

import argparse
from pathlib import Path

from pipeline.cli.picture_flags import add_picture_flags, picture_request
from pipeline.errors import unknown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a NAME.zarr that a run wrote")
    parser.add_argument(
        "--out", type=Path, metavar="FOLDER", help="where to write (default: beside the store)"
    )
    parser.add_argument(
        "--variable", action="append", metavar="NAME", help="draw only this one; may be repeated"
    )
    add_picture_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    kinds, paper = picture_request(arguments)

    from pipeline.cli.outputs import folder_for_pictures
    from pipeline.plots.defaults import drawable, drawn_unasked
    from pipeline.plots.index import write_index
    from pipeline.plots.report import publish_store
    from pipeline.store.reader import Reader

    dataset = Reader().dataset(arguments.store)
    known = list(drawable(dataset))
    for variable in arguments.variable or ():
        if variable not in known:
            raise unknown("variable", variable, known)
    source = dataset.encoding["source"]
    out = folder_for_pictures(source, arguments.out)
    name = Path(source).name.removesuffix(".zarr")
    variables = arguments.variable or list(drawn_unasked(dataset))
    for path in publish_store(name, dataset, out, variables, kinds, paper):
        print(path)
    print(write_index(out))
    return 0

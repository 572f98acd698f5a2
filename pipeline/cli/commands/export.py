"""Write a store as a netCDF, MATLAB or CSV file."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a NAME.zarr that a run wrote")
    parser.add_argument("file", type=Path, metavar="FILE", help="ends in .nc, .mat or .csv")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.analysis.export import export
    from pipeline.store.opening import open_results

    print(*export(open_results(arguments.store), arguments.file), sep="\n")
    return 0

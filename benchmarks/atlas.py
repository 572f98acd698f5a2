"""The atlas of nlCNV at μ = 1 from the command line, with an empty cache: time against the gap."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

import pipeline  # noqa: F401
from benchmarks.measuring import command

STUDY = """family = "nlcnv"
tests = ["atlas"]
fixed = {{ mu = 1, a = 0.2, d = 0.4 }}
settings.atlas.depth = {depth}
"""


def main(mesh: int = 257) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        for depth, cache in ((9, "compiling included"), (6, "compiled before")):
            (folder / f"depth{depth}.toml").write_text(STUDY.format(depth=depth))
            arguments = "run", f"depth{depth}.toml", "--mesh", mesh
            cost = command(*arguments, folder=folder, LORENZ_SWEEP_CACHE=str(folder / "cache"))
            results = xr.open_zarr(folder / f"results/depth{depth}.zarr")
            plane = float((results.b[-1] - results.b[0]) * (results.c[-1] - results.c[0]))
            low, high = (end / plane for end in results.lorenz.area("no"))
            print(
                f"mesh {mesh}, depth {depth}, {cache}: {cost.seconds:.0f} s; no is {low:.4%} to "
                f"{high:.4%} of the plane, a gap of {high - low:.4%}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

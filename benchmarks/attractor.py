"""`attractor` on the triangle, from the command line with an empty cache, against `proof`."""

import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import pipeline
from benchmarks.measuring import admissible_points, command, seconds

STUDY = 'family = "beta"\ntests = ["attractor"]\n'
TARGET_SECONDS = 60
POINTS = 5000


def main(mesh: int = 600) -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "triangle.toml").write_text(STUDY)
        arguments = ("run", "triangle.toml", "--mesh", mesh, "--out", "out")
        cost = command(*arguments, folder=folder, LORENZ_SWEEP_CACHE=str(folder / "cache"))
        (store,) = folder.glob("out/*.zarr")
        results = xr.open_zarr(store).compute()
    proof = pipeline.evaluate("beta", "proof", alpha=results.alpha, beta=results.beta)
    proved = proof.proved_transitive.transpose(*results.bands.dims).values
    bands = results.bands.values
    decided = np.isin(proved, (0, 1))
    unresolved = decided & np.isnan(bands)
    wrong = int((decided & ~unresolved & ((bands == 1) != (proved == 1))).sum())
    print(f"mesh {mesh}: {cost.seconds:.1f} s in all, of {TARGET_SECONDS} s allowed")
    print(f"of {decided.sum():,} proved points, {unresolved.sum()} unresolved, {wrong} differ")
    for family in ("beta", "nlcnv"):
        points = admissible_points(family, POINTS)
        least = seconds(lambda f=family, p=points: pipeline.evaluate(f, "attractor", **p), 3)
        print(f"{family:6} {least * 1e6 / POINTS:6.1f} us a point on one core")
    return int(wrong > 0)


if __name__ == "__main__":
    raise SystemExit(main())

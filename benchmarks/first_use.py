"""The first commands on a family of one's own, from an empty kernel cache.

python -m benchmarks.first_use [CHECKOUT] also times the first run of another version.
"""

import argparse
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measuring import command, seconds, spread
from pipeline.sources import PACKAGE

TESTS = 'tests = ["transitivity", "leo", "proof"]\n'
POWER_LAW = """
[family]
left = "1 - c*abs(x)^nu"
right = "c*abs(x)^nu - 1"
cut = "0"
domain = ["-1", "1"]

[axes]
c = { start = 1.1, stop = 2.0, num = 40 }
nu = { start = 0.5, stop = 1.5, num = 40 }
"""
MOD_1 = """
family = { map = "beta*x + alpha mod 1" }
axes = { alpha = { start = 0, stop = 1, num = 40 }, beta = { start = 1, stop = 2, num = 40 } }
"""
INTERMITTENT = """
family = { map = "where(x < 1/2, x*(1 + (2*x)^alpha), 2*x - 1)" }
axes = { alpha = { start = 0.5, stop = 2, num = 40 } }
"""
STUDIES = {
    "own.toml": POWER_LAW,
    "other.toml": POWER_LAW.replace("c*abs(x)^nu", "abs(x)^nu*c"),
    "mod_1.toml": MOD_1,
    "intermittent.toml": INTERMITTENT,
}
ROUNDS = 5
IMPORT = "import numba and hvplot"
FIRST_RUN, THEIRS = "first run, mesh 40, three tests", "first run of the other version"
# Each group starts with an empty cache.
GROUPS = (
    {"first check, transitive": "check own.toml c=1.5 nu=0.8"},
    {"first check, five whole orbits": "check own.toml c=1.6 nu=0.55"},
    {"first check, intermittent map": "check intermittent.toml alpha=1.5"},
    # The proofs for maps that do not expand have one kernel, which all families share.
    {FIRST_RUN: "run own.toml", "first run of a second family": "run other.toml"},
    {"first run of a map mod 1": "run mod_1.toml"},
)


def timed(steps: dict[str, str], checkout: Path) -> dict[str, float]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        for file, study in STUDIES.items():
            (folder / file).write_text(TESTS + study, "utf-8")
        places = {"LORENZ_SWEEP_CACHE": str(folder / "cache"), "PYTHONPATH": str(checkout)}
        run = partial(command, folder=folder, **places)
        return {step: run(*line.split()).seconds for step, line in steps.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", nargs="?", type=Path, help="of a version to compare with")
    other = parser.parse_args().checkout
    if other and not (other / "pipeline/__main__.py").is_file():
        parser.error(f"{other} is no checkout of lorenz-sweep: it has no pipeline/__main__.py")
    importing = partial(subprocess.run, [sys.executable, "-c", "import numba, hvplot"], check=True)
    rounds = []
    for _ in range(ROUNDS):
        times = {IMPORT: seconds(importing, rounds=2)}
        for steps in GROUPS:
            times |= timed(steps, PACKAGE.parent)
            if other and FIRST_RUN in steps:
                times |= timed({THEIRS: steps[FIRST_RUN]}, other.resolve())
        rounds.append(times)
    found = {step: np.array([times[step] for times in rounds]) for step in rounds[0]}
    for step, own in found.items():
        print(f"{step:32} {spread(own, 1)} s, {spread(own / found[IMPORT], 1)} imports")
    if other:
        print(f"{'our first run over theirs':32} {spread(found[FIRST_RUN] / found[THEIRS])}")


if __name__ == "__main__":
    main()

"""The first commands on a family of one's own, from an empty kernel cache."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import command, seconds

STUDY = """
tests = ["transitivity", "leo", "proof"]

[family]
left = "1 - c*abs(x)^nu"
right = "c*abs(x)^nu - 1"
cut = "0"
domain = ["-1", "1"]

[axes]
c = { start = 1.1, stop = 2.0, num = 40 }
nu = { start = 0.5, stop = 1.5, num = 40 }
"""
# In this order, on one cache. A check leaves nothing in it.
STEPS = {
    "first check, transitive": ("check", "own.toml", "c=1.5", "nu=0.8"),
    "first check, five whole orbits": ("check", "own.toml", "c=1.6", "nu=0.55"),
    # The proofs for maps that do not expand have one kernel, which all families share.
    "first run, mesh 40, three tests": ("run", "own.toml"),
    "first run of a second family": ("run", "other.toml"),
}


def main() -> None:
    importing = partial(subprocess.run, [sys.executable, "-c", "import numba, hvplot"], check=True)
    unit = seconds(importing, rounds=3)
    print(f"{'import numba and hvplot':32} {unit:6.2f} s")
    with TemporaryDirectory() as folder:
        Path(folder, "own.toml").write_text(STUDY, "utf-8")
        Path(folder, "other.toml").write_text(STUDY.replace("c*abs(x)^nu", "abs(x)^nu*c"), "utf-8")
        for name, arguments in STEPS.items():
            cost = command(*arguments, folder=Path(folder), LORENZ_SWEEP_CACHE=f"{folder}/cache")
            print(f"{name:32} {cost.seconds:6.2f} s, {cost.seconds / unit:.1f} times that import")


if __name__ == "__main__":
    main()

"""The first commands on a family of one's own, each with an empty kernel cache."""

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
STEPS = {
    "first check, transitive": ("check", "own.toml", "c=1.5", "nu=0.8"),
    "first check, five whole orbits": ("check", "own.toml", "c=1.6", "nu=0.55"),
    "first run, mesh 40, three tests": ("run", "own.toml"),
}


def main() -> None:
    importing = partial(subprocess.run, [sys.executable, "-c", "import numba, hvplot"], check=True)
    unit = seconds(importing, rounds=3)
    print(f"{'import numba and hvplot':32} {unit:6.2f} s")
    for name, arguments in STEPS.items():
        with TemporaryDirectory() as folder:
            Path(folder, "own.toml").write_text(STUDY, "utf-8")
            cost = command(*arguments, folder=Path(folder), LORENZ_SWEEP_CACHE=f"{folder}/cache")
        print(f"{name:32} {cost.seconds:6.2f} s, {cost.seconds / unit:.1f} times that import")


if __name__ == "__main__":
    main()

"""Runs that are mostly drawing, against the time that importing numba and hvplot takes."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measuring import command, seconds, spread

ROUNDS = 3


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "big.toml").write_text('name = "big"\nfamily = "beta"\ntests = ["proof"]\n')
        command("run", "big.toml", "--mesh", 1000, "--out", "warm", folder=folder)
        imports, runs = np.empty((2, ROUNDS))
        for turn in range(ROUNDS):
            importing = [sys.executable, "-c", "import numba, hvplot"]
            imports[turn] = seconds(lambda call=importing: subprocess.run(call, check=True))
            runs[turn] = command("run", "big.toml", "--mesh", 3162, "--out", turn, folder=folder)[0]
        print(f"import numba, hvplot      {spread(imports)} s")
        print(f"proof at mesh 3,162       {spread(runs)} s, {spread(runs / imports)} imports")
        for state in ("", ", nothing to do"):
            print(f"{'run audit' + state:25} {command('run', 'audit', folder=folder)[0]:.1f} s")


if __name__ == "__main__":
    main()

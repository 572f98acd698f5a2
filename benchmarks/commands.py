"""Whole commands, from start to exit."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import command

CHECK = ("check", "nlcnv", "b=0.2", "c=0.55", "mu=0.5", "a=0.1", "d=0.37")
STEPS = {
    "run paper, compiling its kernels": ("run", "paper", "--out", "first"),
    "run paper, kernels cached": ("run", "paper"),
    "run paper, nothing to do": ("run", "paper"),
    "check": CHECK,
    "--help": ("--help",),
}


def main() -> None:
    with TemporaryDirectory() as folder:
        for name, arguments in STEPS.items():
            cost = command(*arguments, folder=Path(folder), LORENZ_SWEEP_CACHE=f"{folder}/cache")
            print(f"{name:34} {cost.seconds:6.2f} s {cost.mebibytes:5.0f} MiB")


if __name__ == "__main__":
    main()

"""How much of the geometric Lorenz plane `proof` decides, and at what cost on one core."""

import time

import numpy as np

import pipeline
from pipeline import codes

MESH, WANTED = 128, 0.95
GEOMETRIC = pipeline.Family(map="sign(x)*(c*abs(x)^nu - 1)", domain=(-1, 1))


def centres(low: float, high: float, mesh: int) -> np.ndarray:
    return low + (high - low) * (np.arange(mesh) + 0.5) / mesh


def verdicts(mesh: int) -> tuple[np.ndarray, np.ndarray, float]:
    """At the middle of each cell: the verdict, whether a slope is below 1, and the CPU time."""
    c, nu = np.meshgrid(centres(1, 2, mesh), centres(0.3, 1, mesh))
    start = time.process_time()
    found = pipeline.evaluate(GEOMETRIC, "proof", c=c, nu=nu).proved_transitive.values
    return found, c * nu <= 1, time.process_time() - start


def main(mesh: int = MESH) -> int:
    print(f"first use, with any compiling: {verdicts(8)[2]:.1f} s")
    found, is_gentle, seconds = verdicts(mesh)
    decided = np.mean(found != codes.UNDECIDED)
    print(f"mesh {mesh}: {decided:.2%} decided, in {seconds * 1e6 / found.size:.0f} us a point")
    yes, no = (np.mean(found == code) for code in (codes.YES, codes.NO))
    print(f"yes {yes:.2%}, no {no:.2%}; {is_gentle.mean():.2%} have a slope of 1 or less")
    return int(decided < WANTED)


if __name__ == "__main__":
    raise SystemExit(main())

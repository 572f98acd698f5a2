"""Clocks and sample points that the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pipeline

NEURON = {"mu": 0.5, "a": 0.1, "d": 0.37}
PLANES = {"beta": pipeline.Plane("beta"), "nlcnv": pipeline.Plane("nlcnv", fixed=NEURON)}


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def seconds(work: Callable[[], object], rounds: int = 1) -> float:
    """The least wall time of `rounds` calls."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def spread(ratios: np.ndarray, digits: int = 2) -> str:
    """The median and range over rounds. A shared host's speed drifts, so pair the timings."""
    median, least, most = (f"{each:.{digits}f}" for each in np.quantile(ratios, [0.5, 0, 1]))
    return f"{median} ({least} to {most})"


def command(*arguments: object, folder: Path, **environment: str) -> Cost:
    """Wall time and peak memory of one `lorenz-sweep` process."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "pipeline", *map(str, arguments)],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"lorenz-sweep {' '.join(map(str, arguments))} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def admissible_points(family: str, count: int) -> dict[str, np.ndarray]:
    """Uniform in the admissible part of the family's plane; an array a parameter."""
    plane, rng = PLANES[family], np.random.default_rng(0)
    drawn = {name: rng.uniform(v[0], v[-1], 3 * count) for name, v in plane.axes.items()}
    verdicts = pipeline.evaluate(family, pipeline.Leo(iterations=1), **drawn, **plane.fixed).leo
    kept = np.flatnonzero(verdicts >= 0)[:count]
    fixed = {name: np.full(count, value) for name, value in plane.fixed.items()}
    return {name: values[kept] for name, values in drawn.items()} | fixed

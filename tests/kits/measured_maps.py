"""Families that the tests of measures share, since each one compiles its own kernels."""

import csv
from pathlib import Path

import numpy as np

from pipeline import Family

GOLDEN = (1 + 5**0.5) / 2
NEURON = {"mu": 0.5, "a": 0.1, "d": 0.37}

# The beta-transformation, seen on [2, 5] through a Möbius map that is affine for k = 1.
WARPED = Family(
    definitions={
        "u": "(x - 2)/3",
        "y": "beta*k*u/(1 + (k - 1)*u) + alpha",
        "y_cut": "(1 - alpha)/beta",
    },
    left="2 + 3*y/(k - (k - 1)*y)",
    right="2 + 3*(y - 1)/(k - (k - 1)*(y - 1))",
    cut="2 + 3*y_cut/(k - (k - 1)*y_cut)",
    domain=[2, 5],
)
# Any two slopes, flat below a and above b: it may contract, or leave a gap.
CLIPPED = Family(left="max(a, 1 + s*(x - 1/2))", right="min(b, t*(x - 1/2))", cut="1/2")
LOGISTIC = Family(map="r*x*(1 - x)")
TENT = Family(map=lambda x, s: s * min(x, 1 - x))
# It gives NaN on a stretch too short for the screen's samples to find.
HOLED = Family(left="1.9*x + 0.05 + 0*sqrt(abs(x - 0.05) - 1e-3)", right="1.9*x - 0.95", cut="1/2")


def triangle(count, least_beta=1.02):
    rng = np.random.default_rng(count)
    beta = rng.uniform(least_beta, 2, count)
    return {"alpha": rng.uniform(0, 2 - beta), "beta": beta}


def clipped(count):
    rng = np.random.default_rng(count)
    ranges = {"a": (0, 0.5), "b": (0.5, 1), "s": (0.5, 4), "t": (0.5, 4)}
    return {name: rng.uniform(*ends, count) for name, ends in ranges.items()}


def each_point(values):
    return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]


def cases(name):
    """The admissible rows of a table of known verdicts."""
    with (Path(__file__).parents[1] / "data" / f"{name}.csv").open() as file:
        return [row for row in csv.DictReader(file) if row["transitive"] != "-1"]

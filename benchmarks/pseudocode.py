"""`pipeline.plain` as numba can compile it: the baseline, with the paper's constants.

A map is a jitted `f(x, p)`, with its ends, cut and coefficients in the tuple `p`.
"""

import numpy as np
from numba import njit


@njit
def beta_map(x: float, p: tuple) -> float:
    _, cut, _, alpha, beta = p
    return beta * x + alpha - (x >= cut)


@njit
def neuron_map(x: float, p: tuple) -> float:
    b, d, c, alpha, mu, a = p
    return x + mu * x * (x - a) * (1 - x) - alpha - (c - b) * (x >= d)


def beta_constants(alpha: float, beta: float) -> tuple:
    return 0.0, (1 - alpha) / beta, 1.0, alpha, beta


def neuron_constants(b: float, c: float, mu: float, a: float, d: float) -> tuple:
    return b, d, c, d + mu * d * (d - a) * (1 - d) - c, mu, a


MAPS = {"beta": (beta_map, beta_constants), "nlcnv": (neuron_map, neuron_constants)}


def compiled_for(f):
    """The two tests, with `f` inlined."""

    @njit
    def transitivity(p: tuple) -> bool:
        lower, upper = p[0], p[2]
        scale = 1000 / (upper - lower)
        for _ in range(5):
            series = np.empty(50_000)
            series[0] = np.random.uniform(lower, upper)
            for n in range(1, len(series)):
                series[n] = f(series[n - 1], p)
            counts = np.zeros(1000, np.int64)
            for x in series[199:]:
                counts[min(max(int((x - lower) * scale), 0), 999)] += 1
            if counts.all():
                return True
        return False

    @njit
    def cover(p: tuple, start: float, end: float) -> bool:
        lower, cut, upper = p[0], p[1], p[2]
        pieces = [(start, end)]
        for _ in range(1000):
            images = []
            for x1, x2 in pieces:
                y1, y2 = max(f(x1, p), lower), min(f(x2, p), upper)
                if x1 < cut < x2:
                    images.append((lower, y2))
                images.append((y1, upper if x1 < cut <= x2 else y2))
            pieces = merge(images)
            if pieces[0] == (lower, upper):
                return True
        return False

    @njit
    def leo(p: tuple) -> bool:
        edges = np.linspace(p[0], p[2], 101)
        passed = 0
        while passed < 100 and cover(p, edges[passed], edges[passed + 1]):
            passed += 1
        return passed == 100

    return {"transitivity": transitivity, "leo": leo}


@njit
def merge(pieces: list) -> list:
    pieces.sort()
    merged = pieces[:1]
    for start, end in pieces:
        last_start, last_end = merged[-1]
        if start > last_end:
            merged.append((start, end))
        else:
            merged[-1] = (last_start, max(last_end, end))
    return merged

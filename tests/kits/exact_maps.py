"""Independent truth for the proof tests: the definitions and the lens formula, in fractions."""

import math
from fractions import Fraction

import numpy as np

import pipeline

TWO_SLOPES = pipeline.Family(
    left="1 + s*(x - c)",
    right="t*(x - c)",
    cut="c",
    conditions=["s > 1", "t > 1", "0 < c < 1", "s*c <= 1", "t*(1 - c) <= 1"],
)
# The power hides that the slopes are constant, so these maps take the general route.
BETA_IN_DISGUISE = pipeline.Family(
    left="beta*x^1 + alpha",
    right="beta*x^1 + alpha - 1",
    cut="(1 - alpha)/beta",
    conditions=["1 < beta <= 2", "alpha >= 0", "alpha + beta <= 2"],
)
GEOMETRIC_LORENZ = pipeline.Family(left="1 - a*abs(x)^r", right="a*x^r - 1", cut=0, domain=[-1, 1])
PIECEWISE = pipeline.Family(
    left="1 + s*(x - c) if x > c/2 else 1 - s*c/2 + t*(x - c/2) + jump",
    right="min(t*(x - c), s*(x - c) + 1/64)",
    cut="c",
)


def proved(family, test="proof", **parameters):
    return pipeline.evaluate(family, test, **parameters)


def verdicts(result):
    return [result[f"proved_{name}"].values.tolist() for name in ("transitive", "mixing", "leo")]


def triangle(count, seed, highest=2.0):
    random = np.random.default_rng(seed)
    beta = random.uniform(1.005, highest, count)
    return {"alpha": random.uniform(0, 2 - beta), "beta": beta}


def exact_edges(k, n, beta):
    beta = Fraction(beta)
    every = sum(beta**i for i in range(1, n + 1))
    chosen = sum(((i + 1) * k // n - i * k // n) * beta ** (n - i) for i in range(1, n - 1))
    return (1 + chosen) / every, (chosen - beta ** (n + 1) + beta**n + 2 * beta - 1) / every


def exact_lens(alpha, beta):
    """The lens that holds the point, by trying them all."""
    for n in range(2, int(math.log(2) / math.log(beta)) + 2):
        for k in range(1, n):
            if math.gcd(k, n) == 1:
                least, most = exact_edges(k, n, beta)
                if Fraction(beta) ** n < 2 and least <= Fraction(alpha) <= most:
                    return k, n
    return None


def ulps_away(x, count):
    return x + count * math.ulp(x)


def covers(left, right, cut, steps):
    """Whether an iterate of a short interval at the cut is all of [0, 1)."""
    pieces = [(cut, cut + Fraction(1, 1000))]
    for _ in range(steps):
        images = [(left(a), left(min(b, cut))) for a, b in pieces if a < cut]
        images += [(right(max(a, cut)), right(b)) for a, b in pieces if b > cut]
        pieces = []
        for a, b in sorted(images):
            if pieces and a <= pieces[-1][1]:
                pieces[-1] = pieces[-1][0], max(b, pieces[-1][1])
            else:
                pieces.append((a, b))
        if pieces == [(0, 1)]:
            return True
    return False

"""Well-known maps, typed as their papers print them, and parameters at which much is known."""

import math

from pipeline import Family
from pipeline.maps.builtin import family_named

TRIANGLE = ["beta > 1", "beta <= 2", "alpha >= 0", "alpha + beta <= 2"]

BETA = Family(map="beta*x + alpha (mod 1)", conditions=TRIANGLE, name="beta_typed")
RENYI = Family(map="beta*x - floor(beta*x)", name="renyi")
NEGATIVE_BETA = Family(map="(-beta*x) mod 1", name="negative_beta")
# Geometric Lorenz for nu < 1, and contracting Lorenz for nu > 1.
GEOMETRIC = Family(map="(-1 + c*abs(x)^nu)*sign(x)", domain=(-1, 1), name="geometric")
FALLING = Family(map="where(x < 0.5, θ*(0.5 - x)^α, 1 - θ*(x - 0.5)^α)", name="falling")
LANFORD = Family(map="2x + 0.5x*(1-x) mod 1", name="lanford")
POWER_LAW = Family(map="sign(x)*(1 - g + g*abs(x)^nu)", domain="auto", name="power_law")
TWO_LINES = Family(map="a*x + mu - sign(x)", domain="auto", name="two_lines")
TWO_LINES_WIDE = Family(map="a*x + mu - sign(x)", domain=(-2, 2), name="two_lines_wide")
NAGUMO_SATO = Family(map="(a*x + b) mod 1", name="nagumo_sato")
AIHARA = Family(map="k*y - 1/(1 + exp(-y/eps)) + a", variable="y", domain=(-2, 2), name="aihara")
CIRCLE = Family(map="(x + Omega - K/(2pi)*sin(2pi*x)) mod 1", name="circle")
INTERMITTENT = Family(map="where(x < 1/2, x*(1 + (2*x)^alpha), 2*x - 1)", name="intermittent")
MATLAB = Family(map="(x<c).*(1 + s*(x-c)) + (x>=c).*(t*(x-c))", name="matlab")
TWO_SLOPES = Family(left="1 + s*(x - c)", right="t*(x - c)", cut="c", name="two_slopes")
CNV = Family(map="x + mu*x*(x-a)*(1-x) - alpha - beta*H(x-d)", domain="auto", name="cnv")

_NLCNV = family_named("nlcnv").record
# The built-in nlcnv, with its parameters and conditions, as one formula.
NLCNV = Family(
    map="x + F - alpha - beta*H(x - d)",
    name="nlcnv_typed",
    **{key: _NLCNV[key] for key in ("domain", "definitions", "conditions")},
)


def _circle(x, Omega, K):
    return (x + Omega - K / (2 * math.pi) * math.sin(2 * math.pi * x)) % 1


CIRCLE_FUNCTION = Family(map=_circle, name="circle_function")

AT_FALLING = {"θ": 109 / 64, "α": 51 / 64}
AT_POWER_LAW = {"g": 1.7, "nu": 0.8}
AT_AIHARA = {"k": 0.7, "eps": 0.02, "a": 0.35}
AT_CNV = {"mu": 1.6, "a": 0.1, "d": 0.37, "alpha": -0.05, "beta": 0.455}

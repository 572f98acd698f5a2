"""The paper's families, written as a user would write them."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from pipeline.errors import InputError, unknown
from pipeline.maps.family import Family, check_parameters
from pipeline.maps.formula import parse
from pipeline.maps.numeric import value_of

_CNV_MAP = {
    "left": "x + F - alpha",
    "right": "x + F - alpha - beta",
    "cut": "d",
    "domain": ["b", "c"],
}
_CNV_BY_ENDS = {"alpha": "d + F_d - c", "beta": "c - b"}
_CNV_BY_JUMP = {"c": "d + F_d - alpha", "b": "c - beta"}

_DEFINITIONS: dict[str, dict[str, Any]] = {
    "beta": {
        "left": "beta*x + alpha",
        "right": "beta*x + alpha - 1",
        "cut": "(1 - alpha)/beta",
        "conditions": ["beta > 1", "beta <= 2", "alpha >= 0", "alpha + beta <= 2"],
    },
    "plcnv": {
        **_CNV_MAP,
        # Conditions 1 and 2 keep the domain within the middle piece of F.
        "definitions": {
            "F": "m1*(x - a)",
            "F_d": "m1*(d - a)",
            "J_min": "a*m1/(m0 + m1)",
            "J_max": "(m0 + a*m1)/(m0 + m1)",
        },
        "conditions": {
            "m0 > 0": "m0 > 0",
            "m1 > 0": "m1 > 0",
            "0 < a < 1": "0 < a < 1",
            "J_min <= b (condition 1)": "J_min <= b",
            "c <= J_max (condition 2)": "c <= J_max",
            "b < d (condition 3)": "b < d",
            "d < c (condition 4)": "d < c",
            "g(b) >= b (condition 5)": "m1*(b - a) >= alpha",
            "g(c) < c (condition 6)": "m1*(c - a) - alpha < beta",
        },
    },
    "nlcnv": {
        **_CNV_MAP,
        "definitions": {
            "F": "mu*x*(x - a)*(1 - x)",
            "F_d": "mu*d*(d - a)*(1 - d)",
            "x_min": "(a + 1 - sqrt(a^2 - a + 1))/3",
            "x_max": "(a + 1 + sqrt(a^2 - a + 1))/3",
        },
        "conditions": {
            "mu > 0": "mu > 0",
            "0 < a < 1": "0 < a < 1",
            "x_min < b (condition 1)": "x_min < b",
            "c < x_max (condition 2)": "c < x_max",
            "b < d (condition 3)": "b < d",
            "d < c (condition 4)": "d < c",
            "g(b) >= b (condition 5)": "mu*b*(b - a)*(1 - b) >= alpha",
            "g(c) < c (condition 6)": "mu*c*(c - a)*(1 - c) - alpha < beta",
        },
    },
    "lorenz_like": {
        "left": "max(2/5, 2/5 + 12/5*(x - 1/5))",
        "right": "min(4*(x - 9/20), 3/5)",
        "cut": "9/20",
    },
    "exponential": {
        "left": "0.1 + 0.9*(exp(1.5*x) - 1)/(exp(1.5*c) - 1)",
        "right": "0.9*(1 - (exp(1.5*(1 - x)) - 1)/(exp(1.5*(1 - c)) - 1))",
        "cut": "c",
        "conditions": ["0 < c < 1"],
    },
}
_DEFAULT_AXES = {
    "beta": {"alpha": ("0", "1"), "beta": ("1", "2")},
    "plcnv": {"b": ("J_min", "d"), "c": ("d", "J_max")},
    "nlcnv": {"b": ("x_min", "d"), "c": ("d", "x_max")},
}

FAMILY_NAMES = tuple(_DEFINITIONS)
CNV_NAMES = ("plcnv", "nlcnv")


@cache
def _built(name: str, by_jump: bool) -> Family:
    definition = dict(_DEFINITIONS[name])
    if name in CNV_NAMES:
        derived = _CNV_BY_JUMP if by_jump else _CNV_BY_ENDS
        definition["definitions"] = definition["definitions"] | derived
    return Family(name=name, **definition)


def family_named(family: str | Family, given: Collection[str] = ()) -> Family:
    """The family as the names `given` ask for it.

    A CNV model comes by (b, c) unless alpha or beta is given. π is the constant unless given.
    """
    if isinstance(family, Family):
        if "π" not in family.parameters or "π" in given:
            return family
        # As a definition it is in the record, so stores and certificates need nothing more.
        definitions = {"π": "pi"} | family._arguments["definitions"]
        return Family(**family._arguments | {"definitions": definitions})
    name = str(family).strip().casefold()
    if name not in _DEFINITIONS:
        raise unknown("family", family, FAMILY_NAMES)
    by_jump = name in CNV_NAMES and not _CNV_BY_ENDS.keys().isdisjoint(given)
    if by_jump and not _CNV_BY_JUMP.keys().isdisjoint(given):
        raise InputError(f"{name} takes either b and c, or alpha and beta. Give one pair.")
    return _built(name, by_jump)


def is_builtin(family: Family) -> bool:
    """A user's family may share a built-in's name, so the definition decides."""
    if family.name not in _DEFINITIONS:
        return False
    return any(_built(family.name, jump).record == family.record for jump in (False, True))


def is_cnv(family: Family) -> bool:
    return family.name in CNV_NAMES and is_builtin(family)


def resolve_family(family: str | Family, given: Collection[str]) -> Family:
    """The family whose parameters are exactly the names `given`."""
    resolved = family_named(family, given)
    check_parameters(resolved, given)
    return resolved


def default_ranges(
    family: str | Family, fixed: Mapping[str, float]
) -> dict[str, tuple[float, float]]:
    """The ends of each axis of a built-in family's usual plane."""
    resolved = family_named(family)
    if not is_builtin(resolved) or resolved.name not in _DEFAULT_AXES:
        raise InputError(f"the family {resolved.name} has no default plane. Give its axes.")
    axes = {
        axis: [parse(end, axis, resolved.definitions) for end in ends]
        for axis, ends in _DEFAULT_AXES[resolved.name].items()
        if axis not in fixed
    }
    check_parameters(resolved, [*axes, *fixed])
    return {
        axis: (float(value_of(start, fixed)), float(value_of(stop, fixed)))
        for axis, (start, stop) in axes.items()
    }

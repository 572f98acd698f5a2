"""The parameters that are not axes: numbers, and formulas in the others."""

import math
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from pipeline.errors import InputError, is_number, unknown
from pipeline.maps.expression import Expr, call, names, varies
from pipeline.maps.family import Family
from pipeline.maps.formula import parse
from pipeline.maps.numeric import value_of


def read_formulas(family: Family, texts: Mapping[str, str]) -> dict[str, Expr]:
    """The tree of each parameter's formula, after those of the parameters that it uses."""
    trees = {name: _tree(family, f"fixed.{name}", text) for name, text in texts.items()}
    uses = {name: sorted(names(tree) & trees.keys()) for name, tree in trees.items()}
    try:
        return {name: trees[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as error:
        circle = " uses ".join(reversed(error.args[1]))
        raise InputError(f"fixed.{circle}. Give one of them as a number or an axis.") from None


def with_formulas(values: Mapping[str, Any], trees: Mapping[str, Expr]) -> dict[str, Any]:
    """`values`, and every other parameter that follows from them. Arrays broadcast."""
    found = dict(values)
    for name, tree in trees.items():
        if name not in found and names(tree) <= found.keys():
            found[name] = np.asarray(value_of(tree, found), float)
    return found


def read_number(key: str, given: Any, family: Family, known: Mapping[str, float]) -> float:
    """A number, or text such as "1/3" that may use the `known` parameters."""
    if not isinstance(given, str):
        return finite(key, given)
    tree = _tree(family, key, given)
    if varying := sorted(names(tree) - known.keys()):
        raise InputError(f"{key} cannot use {varying[0]}, which varies. Give a number.")
    return finite(key, float(value_of(tree, known)), given)


def finite(key: str, value: Any, typed: str | None = None) -> float:
    if not (is_number(value) and abs(value) <= math.nextafter(math.inf, 0)):
        raise InputError(f"{key} must be a finite number, not {typed or value!r:.60}.")
    return float(value)


def _tree(family: Family, key: str, text: str) -> Expr:
    constants = {} if "π" in family.parameters else {"π": call("pi")}
    tree = parse(text, key, {**constants, **family.definitions}, variable=family.variable)
    if varies(tree):
        raise InputError(f"{key} cannot depend on {family.variable}. Use parameters only.")
    if strangers := sorted(names(tree) - set(family.parameters)):
        raise InputError(f"{key}: {unknown('parameter', strangers[0], family.parameters)}")
    return tree

"""A family of interval maps: its branches, cut, domain and conditions."""

import hashlib
import json
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from typing import Any

from pipeline.errors import InputError, is_number, unknown
from pipeline.maps.expression import Expr, Foreign, Name, X, call, names, number, varies
from pipeline.maps.formula import RESERVED, canonical, parse
from pipeline.maps.notation import hint_for
from pipeline.maps.python_function import freeze

Part = str | float | Callable[..., Any]

MAX_PARTS = 64
# These are arguments of the functions that take parameters by keyword.
_ARGUMENT_NAMES = {"family", "tests", "self"}


class Family:
    """Maps of the interval `domain` that follow `left` below `cut` and `right` from it on.

    Each part is a formula, a number, or a Python function that numba can compile. Every name
    other than `x` is a parameter. `definitions` names formulas for use in later ones. A point is
    admissible if all `conditions` hold; give them as a mapping to label them. For a map with no
    cut, give `map` in place of `left`, `right` and `cut`.
    """

    def __init__(
        self,
        *,
        left: Part | None = None,
        right: Part | None = None,
        cut: Part | None = None,
        map: Part | None = None,
        domain: Sequence[Part] = (0, 1),
        conditions: Sequence[Part] | Mapping[str, Part] = (),
        definitions: Mapping[str, Part] | None = None,
        name: str = "custom",
    ) -> None:
        definitions = {} if definitions is None else definitions
        given = {"left": left, "right": right, "cut": cut, "map": map}
        parts = {key: part for key, part in given.items() if part is not None}
        _check_shapes(parts, domain, conditions, definitions, name)
        # Enough to make the family again with one more definition.
        self._arguments: dict[str, Any] = {
            **parts,
            "domain": tuple(domain),
            "conditions": copy(conditions),
            "definitions": dict(definitions),
            "name": name,
        }
        self.name = name
        self.has_cut = "cut" in parts
        self.definitions: dict[str, Expr] = {}
        # What a store records; `Family(**record)` is this family again if it has only formulas.
        self.record: dict[str, Any] = {"name": name, "definitions": {}}

        for key, part in definitions.items():
            self._define(key, part)
        trees = {}
        for key, part in parts.items():
            trees[key], self.record[key] = self._read(part, key, branch=key != "cut")
        (self.lower, lower), (self.upper, upper) = (self._read(end, "domain") for end in domain)
        self.record["domain"] = [lower, upper]
        self.left = trees["left" if self.has_cut else "map"]
        self.right = trees.get("right", self.left)
        self.cut = trees.get("cut", self.upper)
        self.conditions = self._read_conditions(conditions)

        everything = [self.left, self.right, self.cut, self.lower, self.upper]
        everything += [*self.conditions.values(), *self.definitions.values()]
        self.parameters = tuple(sorted(set().union(*(names(tree) for tree in everything)) - {"x"}))
        self.has_python = has_python(self.record)
        if taken := _ARGUMENT_NAMES.intersection(self.parameters):
            raise InputError(f"a parameter cannot be called {min(taken)!r}. Rename it.")
        text = json.dumps(essence(self.record), sort_keys=True)
        self.fingerprint = hashlib.sha256(text.encode()).hexdigest()

    def __repr__(self) -> str:
        return f"<Family {self.name} of {', '.join(self.parameters) or 'no parameters'}>"

    def __dask_tokenize__(self) -> str:
        return self.fingerprint

    def _define(self, key: str, part: Part) -> None:
        if not (isinstance(key, str) and key.isidentifier()) or key in RESERVED:
            raise InputError(f"definitions: {key!r} cannot be a name. Choose another.")
        tree, record = self._read(part, f"definitions.{key}", branch=isinstance(part, str))
        self.definitions[key], self.record["definitions"][key] = tree, record
        if any(key in names(earlier) for earlier in self.definitions.values()):
            raise InputError(f"definitions: {key} is used before it is defined. Move it up.")

    def _read_conditions(self, conditions: Sequence[Part] | Mapping[str, Part]) -> dict[str, Expr]:
        if not isinstance(conditions, Mapping):
            conditions = {
                part if isinstance(part, str) else f"condition {place}": part
                for place, part in enumerate(conditions, 1)
            }
        trees, self.record["conditions"] = {}, {}
        for place, (label, part) in enumerate(conditions.items(), 1):
            tree, record = self._read(part, f"condition {place}", truth=True)
            trees[label], self.record["conditions"][label] = tree, record
        return trees

    def _read(
        self, part: Part, label: str, branch: bool = False, truth: bool = False
    ) -> tuple[Expr, Any]:
        """The tree of one part, and what to record of it."""
        tree: Expr
        record: Any
        if is_number(part) and math.isfinite(part):
            part = str(part)
        if isinstance(part, str):
            tree, record = parse(part, label, self.definitions, truth), part
        elif callable(part):
            function = freeze(part, label)
            args = [self.definitions.get(name, Name(name)) for name in function.arguments]
            # A branch's variable is `x`, or its first argument if none has that name.
            if branch and args and X not in args:
                args[0] = X
            tree = Foreign(function, tuple(args))
            tree = call("<", number(0), tree) if truth else tree
            record = {"python": function.source, "fingerprint": function.fingerprint}
        else:
            raise InputError(f'{label} must be a formula such as "s*x + 1", not {part!r}.')
        if varies(tree) and not branch:
            raise InputError(f"{label} cannot depend on x. Use parameters only.")
        return tree, record


def whole_map(family: Family) -> Expr:
    """Both branches as one formula in x."""
    return call("where", call("<", X, family.cut), family.left, family.right)


def _check_shapes(
    parts: Collection[str], domain: object, conditions: object, definitions: object, name: object
) -> None:
    if set(parts) not in ({"left", "right", "cut"}, {"map"}):
        raise InputError(
            "a family needs left, right and cut, or map alone; "
            f"this one has {', '.join(parts) or 'none of them'}."
        )
    if not isinstance(domain, list | tuple) or len(domain) != 2:
        raise InputError('domain must be its two ends, such as ["0", "1"].')
    if not isinstance(conditions, list | tuple | Mapping):
        raise InputError('conditions must be a list, such as ["s > 1"].')
    if not isinstance(definitions, Mapping):
        raise InputError('definitions must map names to formulas, such as {"width": "c - b"}.')
    if max(len(conditions), len(definitions)) > MAX_PARTS:
        raise InputError(f"a family may have {MAX_PARTS} conditions and definitions each, no more.")
    if not isinstance(name, str):
        raise InputError(f"a family's name must be text, not {name!r}.")


def essence(record: Mapping[str, Any]) -> dict[str, Any]:
    """The parts of a family's record that decide results, without names, labels or spacing."""

    def bare(part: Any) -> str:
        return canonical(part) if isinstance(part, str) else f"Python {part['fingerprint'][:32]}"

    return {
        **{key: bare(record[key]) for key in ("left", "right", "cut", "map") if key in record},
        **{f"definition of {key}": bare(part) for key, part in record["definitions"].items()},
        "domain": [bare(end) for end in record["domain"]],
        "conditions": sorted(bare(part) for part in record["conditions"].values()),
    }


def has_python(record: Mapping[str, Any]) -> bool:
    parts = [record.get(key) for key in ("left", "right", "cut", "map")] + record["domain"]
    parts += [*record["conditions"].values(), *record["definitions"].values()]
    return any(isinstance(part, Mapping) for part in parts)


def from_record(record: Mapping[str, Any]) -> Family:
    """The family that a store describes. Code in a store is never run."""
    if has_python(record):
        raise InputError(
            f"the family {record['name']!r} is made of Python functions, which a store cannot "
            "supply. Use the Family object from the script that defines it."
        )
    return Family(**record)


def check_parameters(family: Family, given: Collection[str]) -> None:
    for name in given:
        if name not in family.parameters:
            raise unknown(f"{family.name} parameter", name, family.parameters)
    if missing := [name for name in family.parameters if name not in given]:
        hints = "".join(map(hint_for, missing))
        raise InputError(f"the family {family.name} needs a value for {', '.join(missing)}.{hints}")

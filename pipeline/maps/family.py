"""A family of interval maps: its branches, cut, domain and conditions."""

import hashlib
import json
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from typing import Any

from pipeline.errors import InputError, is_number, unknown
from pipeline.maps.expression import Expr, Foreign, Name, X, call, names, number, varies
from pipeline.maps.family_shapes import AUTO, check_shapes, without_variable
from pipeline.maps.family_text import as_html, as_text
from pipeline.maps.formula import RESERVED, canonical, check_variable, parse
from pipeline.maps.notation import hint_for
from pipeline.maps.python_function import freeze

Part = str | float | Callable[..., Any]

# These are arguments of the functions that take parameters by keyword.
_ARGUMENT_NAMES = {"family", "tests", "self"}
# The ends of a domain that is found for each map. No user's name starts with an underscore.
FOUND_ENDS = Name("_lower"), Name("_upper")


class Family:
    """Maps of an interval, with parameters.

    Each part is a formula, a number, or a Python function that numba can compile. Every name
    other than the variable is a parameter.

    Parameters
    ----------
    map
        The whole map. Its jumps and turning points are found for each value of the parameters.
    left, right, cut
        In place of `map`: the branch below `cut`, and the branch from it on. Beside a `map` that is
        a Python function, `cut` is a place where it jumps, or a list of them.
    domain
        Its two ends, or "auto" for the absorbing interval of each map.
    variable
        The name of the state in formulas.
    conditions
        A point is admissible if all of these hold. Give them as a mapping to label them.
    definitions
        Named formulas, for use in later ones.
    name
        For messages and pictures.

    Examples
    --------
    >>> pipeline.Family(map="k*y - H(y) + a", variable="y", domain="auto")
    Family custom of a, k
      map     k*y - H(y) + a
      domain  y in the absorbing interval
    """

    def __init__(
        self,
        *,
        left: Part | None = None,
        right: Part | None = None,
        cut: Part | Sequence[Part] | None = None,
        map: Part | None = None,
        domain: Sequence[Part] | str = (0, 1),
        variable: str = "x",
        conditions: Sequence[Part] | Mapping[str, Part] = (),
        definitions: Mapping[str, Part] | None = None,
        name: str = "custom",
    ) -> None:
        given = {"left": left, "right": right, "cut": cut, "map": map}
        parts = {key: part for key, part in given.items() if part is not None}
        self._build(domain, conditions, definitions, name, variable, **parts)
        if not (varies(self.left) or varies(self.right)):
            raise without_variable(names(self.left) | names(self.right), variable)

    def _build(
        self,
        domain: Sequence[Part] | str,
        conditions: Sequence[Part] | Mapping[str, Part],
        definitions: Mapping[str, Part] | None,
        name: str,
        variable: str = "x",
        **parts: Any,
    ) -> None:
        definitions = {} if definitions is None else definitions
        check_shapes(parts, domain, conditions, definitions, name)
        check_variable(variable)
        self.finds_domain = isinstance(domain, str)
        # Enough to make the family again with one more definition.
        self._arguments: dict[str, Any] = {
            **parts,
            "domain": AUTO if self.finds_domain else tuple(domain),
            "variable": variable,
            "conditions": copy(conditions),
            "definitions": dict(definitions),
            "name": name,
        }
        self.name, self.variable = name, variable
        # Whether it is typed as two branches. One that is not may still be a Lorenz map.
        self.has_cut = "left" in parts
        self.definitions: dict[str, Expr] = {}
        # What a store records; `Family(**record)` is this family again if it has only formulas.
        self.record: dict[str, Any] = {"name": name, "definitions": {}}
        self.record |= {} if variable == "x" else {"variable": variable}

        for key, part in definitions.items():
            self._define(key, part)
        self.listed_cuts = () if self.has_cut else self._read_cuts(parts.pop("cut", ()))
        trees = {}
        for key, part in parts.items():
            trees[key], self.record[key] = self._read(part, key, branch=key != "cut")
        self.lower, self.upper = self._read_domain(domain)
        self.left = trees["left" if self.has_cut else "map"]
        self.right = trees.get("right", self.left)
        self.cut = trees.get("cut", self.upper)
        self.conditions = self._read_conditions(conditions)

        everything = [self.left, self.right, self.cut, self.lower, self.upper, *self.listed_cuts]
        everything += [*self.conditions.values(), *self.definitions.values()]
        others = {each.name for each in (X, *(FOUND_ENDS if self.finds_domain else ()))}
        self.parameters = tuple(sorted(set().union(*(names(tree) for tree in everything)) - others))
        self.has_python = has_python(self.record)
        if taken := _ARGUMENT_NAMES.intersection(self.parameters):
            raise InputError(f"a parameter cannot be called {min(taken)!r}. Rename it.")
        self.fingerprint = digest(json.dumps(essence(self.record), sort_keys=True))

    def __repr__(self) -> str:
        return as_text(self.record, self.parameters)

    def _repr_html_(self) -> str:
        return as_html(self.record, self.parameters)

    def __dask_tokenize__(self) -> str:
        return self.fingerprint

    def _define(self, key: str, part: Part) -> None:
        if not (isinstance(key, str) and key.isidentifier()) or key in {*RESERVED, self.variable}:
            raise InputError(f"definitions: {key!r} cannot be a name. Choose another.")
        tree, record = self._read(part, f"definitions.{key}", branch=isinstance(part, str))
        self.definitions[key], self.record["definitions"][key] = tree, record
        if any(key in names(earlier) for earlier in self.definitions.values()):
            raise InputError(f"definitions: {key} is used before it is defined. Move it up.")

    def _read_cuts(self, cuts: Any) -> tuple[Expr, ...]:
        read = [
            self._read(cut, "cut") for cut in (cuts if isinstance(cuts, list | tuple) else [cuts])
        ]
        if read:
            self.record["cut"] = [record for _, record in read]
        return tuple(tree for tree, _ in read)

    def _read_domain(self, domain: Sequence[Part] | str) -> tuple[Expr, Expr]:
        if self.finds_domain:
            self.record["domain"] = AUTO
            return FOUND_ENDS
        (lower, first), (upper, second) = (self._read(end, "domain") for end in domain)
        self.record["domain"] = [first, second]
        return lower, upper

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
            tree, record = parse(part, label, self.definitions, truth, self.variable), part
        elif callable(part):
            function = freeze(part, label)
            known = {**self.definitions, self.variable: X}
            args = [known.get(name, Name(name)) for name in function.arguments]
            if self.variable != "x" and {"x", self.variable} <= set(function.arguments):
                raise InputError(f"{label}: a parameter cannot be called x. Rename it.")
            # A branch's first argument is its variable if none has that name.
            if branch and args and X not in args:
                args[0] = X
            tree = Foreign(function, tuple(args))
            tree = call("<", number(0), tree) if truth else tree
            record = {"python": function.source, "fingerprint": function.fingerprint}
        else:
            raise InputError(f'{label} must be a formula such as "s*x + 1", not {part!r}.')
        if varies(tree) and not branch:
            raise InputError(f"{label} cannot depend on {self.variable}. Use parameters only.")
        return tree, record


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def whole_map(family: Family) -> Expr:
    """Both branches as one formula in x."""
    return call("where", call("<", X, family.cut), family.left, family.right)


def essence(record: Mapping[str, Any]) -> dict[str, Any]:
    """The parts of a family's record that decide results, without names, labels or spacing."""

    def bare(part: Any) -> Any:
        if isinstance(part, list):
            return [bare(each) for each in part]
        return canonical(part) if isinstance(part, str) else f"Python {part['fingerprint'][:32]}"

    return {
        **{
            key: bare(record[key])
            for key in ("left", "right", "cut", "map", "variable")
            if key in record
        },
        **{f"definition of {key}": bare(part) for key, part in record["definitions"].items()},
        "domain": bare(record["domain"]),
        "conditions": sorted(bare(part) for part in record["conditions"].values()),
    }


def has_python(record: Mapping[str, Any]) -> bool:
    parts = [record.get(key) for key in ("left", "right", "cut", "map")] + list(record["domain"])
    parts += [*record["conditions"].values(), *record["definitions"].values()]
    return any(isinstance(part, Mapping) for part in parts)


def from_record(record: Mapping[str, Any]) -> Family:
    """The family that a store describes. Code in a store is never run."""
    if has_python(record):
        raise InputError(
            f"the family {record['name']!r} is made of Python functions, which a store cannot "
            "supply. Use the Family object from the script that defines it."
        )
    # Not the constructor: the first release took a map without its variable, and stored it.
    family = object.__new__(Family)
    family._build(**record)
    return family


def check_parameters(family: Family, given: Collection[str]) -> None:
    for name in given:
        if name not in family.parameters:
            raise unknown(f"{family.name} parameter", name, family.parameters)
    if missing := [name for name in family.parameters if name not in given]:
        hints = "".join(hint_for(name, family.variable) for name in missing)
        raise InputError(f"the family {family.name} needs a value for {', '.join(missing)}.{hints}")

"""Families that are made from a typed one for kernels to take, and what is kept for each family."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

from pipeline.maps.family import FOUND_ENDS, Family, digest

_MOST_REMEMBERED = 512

Kind = TypeVar("Kind", bound=Family)
Remembered = TypeVar("Remembered", bound=Callable[..., Any])


def once_per_family(function: Remembered) -> Remembered:
    """Like `functools.cache`, for a function of a family, which each tile brings a new copy of."""
    known: dict[tuple[Any, ...], Any] = {}

    @wraps(function)
    def remembered(family: Family, *others: Any) -> Any:
        # A fingerprint ignores the name, and the labels and the order of the conditions.
        key = (family.fingerprint, family.name, repr(family.record["conditions"]), *others)
        if (found := known.get(key)) is None:
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            found = known[key] = function(family, *others)
        return found

    return cast(Remembered, remembered)


def derived(kind: type[Kind], family: Family, hidden: Sequence[str], **parts: Any) -> Kind:
    """`family` with other trees, and `hidden` parameters after its own. No store records it."""
    made = object.__new__(kind)
    vars(made).update(vars(family) | {"finds_domain": False} | parts)
    made.parameters = (*family.parameters, *hidden)
    made.fingerprint = digest(repr((family.fingerprint, made.parameters, parts)))
    return made


def with_ends(family: Family) -> Family:
    """The family as kernels take it: if its domain is found, the ends are its last parameters."""
    if not family.finds_domain:
        return family
    return derived(Family, family, [end.name for end in FOUND_ENDS])

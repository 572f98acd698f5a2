"""Read the entries of a certificate, which are untrusted, and put them into words."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpz

from pipeline.checker import arguments
from pipeline.checker.ranges import CertificateError, require
from pipeline.errors import InputError
from pipeline.maps.builtin import FAMILY_NAMES, family_named
from pipeline.maps.family import Family

WORDS = {
    arguments.LEO: "transitive, mixing and LEO",
    arguments.TIP: "transitive, but neither mixing nor LEO",
    arguments.NOT_TRANSITIVE: "not transitive, so neither mixing nor LEO",
}


def fields(table: Any, *names: str) -> list[Any]:
    complete = isinstance(table, dict) and set(table) == set(names)
    require(complete, f"a table must have exactly the entries {', '.join(names)}")
    return [table[name] for name in names]


def family_of(record: Any) -> Family:
    given = record if isinstance(record, dict) else {}
    parts = ["map"] if "map" in given else ["left", "right", "cut"]
    parts += ["variable"] * ("variable" in given)
    fields(record, "name", "definitions", *parts, "domain", "conditions")
    conditions = record["conditions"]
    require(isinstance(conditions, dict), "the conditions must be a table")
    try:
        family = Family(**record)
    except (InputError, OverflowError) as error:
        raise CertificateError(f"the family cannot be read: {error}") from None
    require(not family.has_python, "the family must be given by formulas")
    return family


def title_of(family: Family) -> str:
    """A name is shown only if it is true, since anyone can call any formulas beta."""
    for name in FAMILY_NAMES:
        if any(family.fingerprint == family_named(name, by).fingerprint for by in ((), ["alpha"])):
            return name
    record = family.record
    keys = ("map", "left", "right", "cut", "variable")
    parts = {key: record[key] for key in keys if key in record}
    if not family.finds_domain:
        parts |= dict(zip(("lower", "upper"), record["domain"], strict=True))
    pairs = [*parts.items(), *record["definitions"].items()]
    return f"the map ({'; '.join(' '.join(f'{key} = {text}'.split()) for key, text in pairs)})"


def shown(value: Any) -> str:
    if not isinstance(value, str):
        return repr(value)
    return f'"{" ".join(words)}"' if len(words := value.split()) > 1 else words[0]


def count(value: Any) -> int:
    require(type(value) is int and 0 < value <= 2**53, "a count must be a positive integer")
    return value


def flag(value: Any) -> bool:
    require(isinstance(value, bool), "a flag must be true or false")
    return value


def rational(text: Any) -> Fraction:
    written = isinstance(text, str) and re.fullmatch(
        r"-?[0-9]{1,99999}(/[1-9][0-9]{0,99999})?", text
    )
    require(written, 'an end of an interval or a coefficient must be a fraction such as "3/8"')
    return Fraction(*(int(fmpz(part)) for part in text.split("/")))


def pair_of(read: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, Any]]:
    def read_pair(value: Any) -> tuple[Any, Any]:
        require(isinstance(value, list) and len(value) == 2, "a pair must be a list of two")
        return read(value[0]), read(value[1])

    return read_pair


def list_of(read: Callable[[Any], Any], most: int = 1000) -> Callable[[Any], list[Any]]:
    def read_list(value: Any) -> list[Any]:
        require(isinstance(value, list) and len(value) <= most, "a list is missing or too long")
        return list(map(read, value))

    return read_list


ends = pair_of(rational)

"""Read a certificate, which is untrusted text, and check all that it claims."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpz

from pipeline.checker import arguments
from pipeline.checker.lorenz import LorenzMap
from pipeline.checker.ranges import CertificateError, require
from pipeline.errors import InputError
from pipeline.maps.builtin import FAMILY_NAMES, family_named
from pipeline.maps.family import Family

FORMAT = "lorenz-sweep certificate 1"
# The checker works this much more precisely than the certificate's author did.
MARGIN = 4
MAX_BITS = 2**16

_WORDS = {
    arguments.LEO: "transitive, mixing and LEO",
    arguments.TIP: "transitive, but neither mixing nor LEO",
    arguments.NOT_TRANSITIVE: "not transitive, so neither mixing nor LEO",
}


def verify_certificate(document: Any) -> str:
    """What the parsed JSON `document` proves. Raises `CertificateError` if it fails."""
    known = isinstance(document, dict) and document.get("format") == FORMAT
    require(known, f"this is not a {FORMAT!r} document")
    _, record, parameters, claim, bits, argument = _fields(
        document, "format", "family", "parameters", "claim", "bits", "argument"
    )
    family = _family(record)
    values = dict(zip(family.parameters, _fields(parameters, *family.parameters), strict=True))
    require(all(map(_is_double, values.values())), "each parameter must be a finite double")
    claimed = tuple(_fields(claim, "transitive", "mixing", "leo"))
    require(all(isinstance(each, bool) for each in claimed), "each claim must be true or false")
    require(64 <= _count(bits) <= MAX_BITS, f"bits must be from 64 to {MAX_BITS:,}")
    kind = argument.get("kind") if isinstance(argument, dict) else None
    require(isinstance(kind, str) and kind in _ARGUMENTS, "the kind of argument is unknown")
    check, readers = _ARGUMENTS[str(kind)]
    given = _fields(argument, "kind", *readers)[1:]
    data = [read(value) for read, value in zip(readers.values(), given, strict=True)]

    try:
        proved = check(LorenzMap(family, values, MARGIN * bits), *data)
    except RecursionError:
        raise CertificateError("the formulas nest too deeply to check") from None
    require(proved == claimed, f"the claim is false: the map is {_WORDS[proved]}")
    where = "".join(f" {name}={value!r}" for name, value in values.items())
    lens = " (lens {}/{})".format(*data) if kind == "farey" and proved != arguments.LEO else ""
    return f"{_title(family)}{' at' * bool(where)}{where} is {_WORDS[proved]}{lens}"


def _fields(table: Any, *names: str) -> list[Any]:
    complete = isinstance(table, dict) and set(table) == set(names)
    require(complete, f"a table must have exactly the entries {', '.join(names)}")
    return [table[name] for name in names]


def _family(record: Any) -> Family:
    _fields(record, "name", "definitions", "left", "right", "cut", "domain", "conditions")
    conditions = record["conditions"]
    require(isinstance(conditions, dict), "the conditions must be a table")
    try:
        family = Family(**record)
    except (InputError, OverflowError) as error:
        raise CertificateError(f"the family cannot be read: {error}") from None
    require(not family.has_python, "the family must be given by formulas")
    return family


def _title(family: Family) -> str:
    """A name is shown only if it is true, since anyone can call any formulas beta."""
    for name in FAMILY_NAMES:
        if any(family.fingerprint == family_named(name, by).fingerprint for by in ((), ["alpha"])):
            return name
    record = family.record
    parts = {key: record[key] for key in ("left", "right", "cut")}
    parts |= dict(zip(("lower", "upper"), record["domain"], strict=True))
    pairs = [*parts.items(), *record["definitions"].items()]
    return f"the map ({'; '.join(' '.join(f'{key} = {text}'.split()) for key, text in pairs)})"


def _is_double(value: Any) -> bool:
    return (
        math.isfinite(value) if type(value) is float else type(value) is int and abs(value) < 2**53
    )


def _count(value: Any) -> int:
    require(type(value) is int and 0 < value <= 2**53, "a count must be a positive integer")
    return value


def _rational(text: Any) -> Fraction:
    written = isinstance(text, str) and re.fullmatch(
        r"-?[0-9]{1,99999}(/[1-9][0-9]{0,99999})?", text
    )
    require(written, 'an end of an interval must be a fraction such as "3/8"')
    return Fraction(*(int(fmpz(part)) for part in text.split("/")))


def _pair_of(read: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, Any]]:
    def read_pair(value: Any) -> tuple[Any, Any]:
        require(isinstance(value, list) and len(value) == 2, "a pair must be a list of two")
        return read(value[0]), read(value[1])

    return read_pair


_ends = _pair_of(_rational)
_ARGUMENTS: dict[str, tuple[Callable[..., arguments.Claim], dict[str, Callable[[Any], Any]]]] = {
    "farey": (arguments.farey, {"k": _count, "n": _count}),
    "trap": (arguments.trap, {"interval": _ends, "returns": _pair_of(_count), "gap": _ends}),
    "growth": (arguments.growth, {"seed": _ends, "period": _count, "rounds": _count}),
}

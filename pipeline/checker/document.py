"""Read a certificate, which is untrusted text, and check all that it claims."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from pipeline.checker import arguments
from pipeline.checker.algebra import Algebra
from pipeline.checker.effort import Effort, TooLong
from pipeline.checker.entries import (
    WORDS,
    count,
    ends,
    family_of,
    fields,
    flag,
    list_of,
    pair_of,
    rational,
    shown,
    title_of,
)
from pipeline.checker.general.expansion import expansion
from pipeline.checker.general.pieces import PiecewiseMap
from pipeline.checker.general.union import flat, union
from pipeline.checker.lorenz import LorenzMap
from pipeline.checker.one_formula import two_branch_map
from pipeline.checker.ranges import CertificateError, require
from pipeline.checker.roots import Roots
from pipeline.errors import InputError
from pipeline.maps.expression import Expr
from pipeline.maps.family import Family
from pipeline.maps.typed import read_values

# The second format adds typed numbers and the algebra that they need.
FORMAT, EXACT_FORMAT = "lorenz-sweep certificate 1", "lorenz-sweep certificate 2"
# The checker works up to this much more precisely than the certificate's author did.
MARGIN = 4
FIRST_BITS, MAX_BITS = 256, 2**16

Result = TypeVar("Result")


def verify_certificate(document: Any, effort: float = 1) -> str:
    """What the parsed JSON `document` proves. Raises `CertificateError` if it fails.

    `effort` multiplies the limit on the work of checking, which is some ten seconds' worth.
    """
    known = isinstance(document, dict) and document.get("format") in (FORMAT, EXACT_FORMAT)
    require(known, "this is not a 'lorenz-sweep certificate' document of format 1 or 2")
    is_exact = document["format"] == EXACT_FORMAT
    optional = [name for name in ("field", "beside_cut") if is_exact and name in document]
    _, record, parameters, claim, bits, argument, *_ = fields(
        document, "format", "family", "parameters", "claim", "bits", "argument", *optional
    )
    family = family_of(record)
    values = dict(zip(family.parameters, fields(parameters, *family.parameters), strict=True))
    formulas = _formulas(family, values, is_exact)
    claimed = tuple(fields(claim, "transitive", "mixing", "leo"))
    require(all(isinstance(each, bool) for each in claimed), "each claim must be true or false")
    require(64 <= count(bits) <= MAX_BITS, f"bits must be from 64 to {MAX_BITS:,}")
    kind = argument.get("kind") if isinstance(argument, dict) else None
    require(isinstance(kind, str) and kind in _KINDS, "the kind of argument is unknown")
    check, readers = _KINDS[str(kind)]
    given = fields(argument, "kind", *readers)[1:]
    data = [read(value) for read, value in zip(readers.values(), given, strict=True)]
    roots = _roots(document["field"]) if "field" in optional else Roots()
    allowed, built = Effort(effort), list[LorenzMap | PiecewiseMap]()

    def lorenz_map(algebra: Algebra, quick: bool) -> LorenzMap:
        if "beside_cut" in optional:
            built.append(m := two_branch_map(family, ends(document["beside_cut"]), algebra, quick))
            return m
        require(family.has_cut and not family.finds_domain, "the entry beside_cut is missing")
        return LorenzMap(family, algebra, quick)

    def attempt(bits: int, is_last: bool) -> arguments.Claim:
        m = lorenz_map(Algebra(formulas, roots, bits, allowed), quick=True)
        try:
            return check(m, *data)
        except CertificateError as error:
            if isinstance(error, TooLong) or not is_last:
                raise
        m.quick = False
        return check(m, *data)

    def in_pieces(*_: Any) -> arguments.Claim:
        require(is_exact and "beside_cut" not in optional, "the entries do not suit the argument")
        new_algebra = partial(Algebra, formulas, roots, 2 * bits, allowed)
        built.append(m := PiecewiseMap(family, new_algebra, *data[:2]))
        return check(m, *data[2:])

    if kind in _IN_PIECES:
        proved = _with_rising_precision(in_pieces, FIRST_BITS)
    else:
        proved = _with_rising_precision(attempt, MARGIN * bits)
    require(proved == claimed, f"the claim is false: the map is {WORDS[proved]}")
    where = "".join(f" {name}={shown(value)}" for name, value in values.items())
    domain = f" on {_interval(built[-1])}" if family.finds_domain else ""
    in_lens = kind in ("farey", "stage") and proved != arguments.LEO
    lens = " (lens {}/{})".format(*data) if in_lens else ""
    but = " (LEO but for finitely many points)" * (kind == "expansion")
    return f"{title_of(family)}{' at' * bool(where)}{where} is {WORDS[proved]}{domain}{lens}{but}"


def _with_rising_precision(attempt: Callable[[int, bool], Result], most: int) -> Result:
    """Each attempt is a whole proof. Few bits do for most, and cost far less."""
    complaint = None
    for bits in [*(bits for bits in (FIRST_BITS, 4 * FIRST_BITS) if 2 * bits < most), most]:
        try:
            return attempt(bits, bits == most)
        except RecursionError:
            raise CertificateError("the formulas nest too deeply to check") from None
        except TooLong as error:
            earlier = f"{complaint} with few bits; with more, " if complaint else ""
            raise TooLong(f"{earlier}{error}") from None
        except CertificateError as error:
            complaint = error
    raise CertificateError(complaint)


def _formulas(family: Family, values: dict[str, Any], may_be_typed: bool) -> dict[str, Expr]:
    """A JSON number is a double, and a string is a number as `check` reads it."""
    texts = {}
    for name, value in values.items():
        is_typed = may_be_typed and isinstance(value, str)
        require(is_typed or _is_double(value), "each parameter must be a finite double, or typed")
        texts[name] = value if is_typed else float(value).hex()
    try:
        return {name: each.formula for name, each in read_values(texts, family.definitions).items()}
    except InputError as error:
        raise CertificateError(f"a parameter cannot be read: {error}") from None


def _roots(field: Any) -> Roots:
    modulus, generator, roots = fields(field, "modulus", "generator", "roots")
    polynomial = list_of(rational)
    return Roots(polynomial(modulus), ends(generator), list_of(polynomial)(roots))


def _interval(m: LorenzMap | PiecewiseMap) -> str:
    """The domain that was found, rounded for reading."""
    lower, upper = (Decimal(end.lo.numerator) / end.lo.denominator for end in (m.lower, m.upper))
    if isinstance(m, PiecewiseMap) and m.has_open_end:
        # No map is onto a domain that is a little too wide, and rounding would hide that.
        return f"[{lower:.17g}, {upper:.17g}), which is not certified to be its absorbing interval"
    return f"[{lower:.7g}, {upper:.7g})"


def _is_double(value: Any) -> bool:
    return (
        math.isfinite(value) if type(value) is float else type(value) is int and abs(value) < 2**53
    )


def _short(text: Any) -> Fraction:
    """Any double can be written this briefly."""
    require(isinstance(text, str) and len(text) < 400, "a number is not a short fraction")
    return rational(text)


def _source(value: Any) -> int | None:
    require(
        value is None or (type(value) is int and value >= 0), "a source must be null or a count"
    )
    return value


# For each kind of argument, its check and a reader for each of its entries.
_ARGUMENTS: dict[str, tuple[Callable[..., arguments.Claim], dict[str, Callable[[Any], Any]]]] = {
    "farey": (arguments.farey, {"k": count, "n": count}),
    "stage": (arguments.stage, {"k": count, "n": count, "algebra": flag}),
    "trap": (arguments.trap, {"interval": ends, "returns": pair_of(count), "gap": ends}),
    "growth": (arguments.growth, {"seed": ends, "period": count, "rounds": count}),
}
_span, _numbers = pair_of(_short), list_of(_short, 5000)
_PIECES = {"marks": list_of(_span, 2000), "sources": pair_of(_source)}
# The same for the arguments that take a map in any number of pieces, which `_PIECES` describes.
_IN_PIECES: dict[str, Any] = {
    "union": (union, _PIECES | {"intervals": list_of(_span), "gap": _span}),
    "flat": (flat, _PIECES | {"interval": _span}),
    "expansion": (
        expansion,
        _PIECES
        | dict.fromkeys(("nodes", "weights", "seeds"), _numbers)
        | dict.fromkeys(("doubling", "covering"), count),
    ),
}
_KINDS = _ARGUMENTS | _IN_PIECES

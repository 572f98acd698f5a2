"""Read what is typed into the page: a point, or a formula with its ranges."""

import re
from collections.abc import Sequence

from pipeline.errors import InputError, unknown
from pipeline.maps.family import Family
from pipeline.maps.typed import Typed, read_values
from pipeline.studies.plane import Plane

_NAMED = re.compile(r"(?:^|(?<=[\s,;]))([^\W\d]\w*)\s*=")
# A comma inside round brackets belongs to a function.
_COMMA = re.compile(r"[,;](?![^()]*\))")


def _assignments(text: str, example: str) -> dict[str, str]:
    before, *parts = _NAMED.split(text.strip())
    if before or not parts:
        raise InputError(f"write each as name = value, as in {example}.")
    names = parts[::2]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{twice[0]} is given twice. Keep one.")
    return {name: value.strip(" ,;\n") for name, value in zip(names, parts[1::2], strict=True)}


def _listed(text: str) -> list[str]:
    text = text.strip()
    if re.fullmatch(r"\[.*[\])]|\([^()]*,[^()]*\)", text):
        text = text[1:-1]
    parts = _COMMA.split(text)
    return [part.strip() for part in parts] if parts[1:] else text.split()


def typed_point(text: str, axes: Sequence[str]) -> dict[str, Typed]:
    """From "0.4, 1.2" or "alpha=0.4 beta=1.2", exactly as `check` reads them."""
    example = ", ".join(f"{name} = …" for name in axes)
    if "=" in text:
        texts = _assignments(text, example)
    else:
        values = _listed(text) if axes[1:] else [text]
        texts = dict(zip(axes, values, strict=True)) if len(values) == len(axes) else {}
    for name in texts:
        if name not in axes:
            raise unknown("axis", name, axes)
    if len(texts) < len(axes):
        raise InputError(f"a point needs a value on each axis, as in {example}")
    return read_values({name: texts[name] for name in axes})


def typed_plane(formula: str, ranges: str, domain: str, variable: str) -> Plane:
    """`ranges` is as in "a = 0..1, b = 1..2, c = 0.5"."""
    if not formula.strip():
        raise InputError("type a formula, such as beta*x + alpha mod 1.")
    interval = "auto" if domain.strip().casefold() == "auto" else _listed(domain)
    family = Family(map=formula, domain=interval, variable=variable.strip() or "x")
    axes, fixed = {}, {}
    for name, text in _assignments(ranges, "a = 0..1, b = 1..2, c = 0.5").items():
        ends = re.split(r"\.\.+|:", text)
        if len(ends) == 1:
            fixed[name] = text
            continue
        values = [float(read_values({name: end})[name]) for end in ends]
        if len(values) == 2 and values[0] != values[1]:
            axes[name] = {"start": min(values), "stop": max(values), "num": 2}
        else:
            raise InputError(f"give {name} one value, or two ends as in {name} = 0..1.")
    if not 1 <= len(axes) <= 2:
        raise InputError(f"give one or two parameters a range such as 0..1, not {len(axes)}.")
    return Plane(family, axes, fixed)

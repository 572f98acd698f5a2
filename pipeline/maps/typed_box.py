"""Boxes of parameters as they are typed: NAME=LOW..HIGH, beside single values and formulas."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from pipeline.errors import InputError
from pipeline.maps.expression import Number, names
from pipeline.maps.family import Family
from pipeline.maps.formula import parse
from pipeline.maps.typed import Typed, hexadecimal, read_values

TO = ".."


def read_box(
    family: Family, texts: Mapping[str, str]
) -> tuple[Family, dict[str, tuple[Typed, Typed]]]:
    """The family with the single values written in, and the two ends of each other parameter."""
    family = with_values(family, {name: text for name, text in texts.items() if TO not in text})
    return family, {name: _ends(family, name, texts[name]) for name in family.parameters}


def with_values(family: Family, formulas: Mapping[str, str]) -> Family:
    """The family in which these parameters are exactly these formulas in the others."""
    if family.has_python:
        raise InputError(
            f"the family {family.name} has a Python function, which cannot be enclosed over a box. "
            "Give it as formulas."
        )
    if not formulas:
        return family
    texts = {name: _as_formula(text) for name, text in formulas.items()}
    texts |= family.record["definitions"]
    if "π" not in (*family.parameters, *texts):
        texts["π"] = "pi"
    uses = {name: sorted(names(parse(text, name)) & set(texts)) for name, text in texts.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = " uses ".join(reversed(error.args[1]))
        raise InputError(f"{circle}. Give one of them as a number.") from None
    record: dict[str, Any] = family.record | {"definitions": {k: texts[k] for k in order}}
    made = Family(**record)
    if strangers := set(made.parameters) - set(family.parameters):
        raise InputError(
            f"{min(strangers)} is no parameter of {family.name}, so no value can use it."
        )
    return made


def _as_formula(text: str) -> str:
    double: Number | None = hexadecimal(text.strip())
    if double is None:
        return text
    twos = double.value.denominator.bit_length() - 1
    return f"({double.value.numerator})" + f"/{2**60}" * (twos // 60) + f"/{2 ** (twos % 60)}"


def _ends(family: Family, name: str, text: str) -> tuple[Typed, Typed]:
    ends = [end.strip() for end in text.split(TO)]
    if len(ends) != 2 or not all(ends) or "..." in text:
        raise InputError(f"{name}={text} must be LOW..HIGH with two dots, such as {name}=0.1..0.2.")
    for end in ends:
        used = set() if hexadecimal(end) else names(parse(end, name, family.definitions))
        if used := used - ({"π"} - set(family.parameters)):
            raise InputError(
                f"the ends of {name} must be numbers, but {end} depends on {min(used)}. Give a "
                "wider box: its points that are not admissible do no harm."
            )
    low, high = (read_values({name: end}, family.definitions)[name] for end in ends)
    return low, high

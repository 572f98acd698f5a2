"""From what a user gave to the family whose formulas a box is put into."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from pipeline.errors import InputError
from pipeline.kernels.proof.hypotheses import obstacle
from pipeline.maps.expression import names
from pipeline.maps.family import Family
from pipeline.maps.formula import parse


def require_formulas(family: Family) -> None:
    if blocked := obstacle(family):
        raise InputError(f"no box of the family {family.name} can be proved: {blocked}.")


def with_values(family: Family, formulas: Mapping[str, str]) -> Family:
    """The family in which these parameters are exactly these formulas in the others."""
    if not formulas or family.has_python:
        return family
    texts = {**formulas, **family.record["definitions"]}
    uses = {name: sorted(names(parse(text, name)) & set(texts)) for name, text in texts.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = " uses ".join(reversed(error.args[1]))
        raise InputError(f"{circle}. Give one of them as a number.") from None
    return Family(**family.record | {"definitions": {name: texts[name] for name in order}})

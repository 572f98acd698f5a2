"""Refuse the arguments of a family that cannot be what was meant, and say what to write."""

from collections.abc import Collection, Mapping
from typing import Any

from pipeline.errors import InputError
from pipeline.maps.notation import hint_for

MAX_PARTS = 64
AUTO = "auto"


def check_shapes(
    parts: Mapping[str, Any], domain: object, conditions: object, definitions: object, name: object
) -> None:
    if set(parts) == {"map", "cut"}:
        if not callable(parts["map"]):
            raise InputError(
                "the cuts of a formula are found from it. Give map alone, without cut."
            )
    elif set(parts) not in ({"left", "right", "cut"}, {"map"}):
        raise InputError(
            "a family needs left, right and cut, or map alone; "
            f"this one has {', '.join(parts) or 'none of them'}."
        )
    elif isinstance(parts.get("cut"), list | tuple):
        raise InputError(
            "left and right meet at one cut. For more pieces, give the whole map as map."
        )
    is_auto = isinstance(domain, str) and domain == AUTO
    if not (is_auto or (isinstance(domain, list | tuple) and len(domain) == 2)):
        raise InputError('domain must be its two ends, such as ["0", "1"], or "auto".')
    if not isinstance(conditions, list | tuple | Mapping):
        raise InputError('conditions must be a list, such as ["s > 1"].')
    if not isinstance(definitions, Mapping):
        raise InputError('definitions must map names to formulas, such as {"width": "c - b"}.')
    if max(len(conditions), len(definitions)) > MAX_PARTS:
        raise InputError(f"a family may have {MAX_PARTS} conditions and definitions each, no more.")
    if not isinstance(name, str):
        raise InputError(f"a family's name must be text, not {name!r}.")


def without_variable(used: Collection[str], variable: str) -> InputError:
    hints = "".join(hint_for(name, variable) for name in sorted(used) if variable in name)
    likely = next((name for name in ("x", "y", "z", "v", "u", "θ", "theta") if name in used), "y")
    advice = hints or f' If its state has another name, give it, as in variable = "{likely}".'
    return InputError(f"the map has no {variable} in it, so it is constant.{advice}")

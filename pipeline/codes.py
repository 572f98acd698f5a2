"""The class codes of verdicts and difference maps, and their CF attributes."""

from collections.abc import Mapping
from typing import Any

YES, NO, UNDECIDED, NOT_ADMISSIBLE, PENDING = 1, 0, 2, -1, -2
AGREE, ONLY_FIRST, ONLY_SECOND, EITHER_UNDECIDED = 0, 1, 2, 3

_WITHOUT_RESULT = {PENDING: "not_computed", NOT_ADMISSIBLE: "not_admissible"}
VERDICTS = _WITHOUT_RESULT | {NO: "no", YES: "yes", UNDECIDED: "undecided"}
DIFFERENCES = _WITHOUT_RESULT | {
    AGREE: "agree",
    ONLY_FIRST: "only_first",
    ONLY_SECOND: "only_second",
    EITHER_UNDECIDED: "either_undecided",
}


def flag_attributes(meanings: Mapping[int, str]) -> dict[str, Any]:
    return {"flag_values": list(meanings), "flag_meanings": " ".join(meanings.values())}


def flags_of(attributes: Mapping[Any, Any]) -> dict[int, str]:
    """The meaning of each code of a variable; empty if the variable holds numbers."""
    values = map(int, attributes.get("flag_values", ()))
    return dict(zip(values, attributes.get("flag_meanings", "").split(), strict=True))

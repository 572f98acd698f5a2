"""What each class of a result is called, and its colour."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import xarray as xr

from pipeline import codes
from pipeline.maps.builtin import CNV_NAMES

BLUE, RED, YELLOW, GREEN, ORANGE = "#1446d2", "#e01b1b", "#ffe11a", "#19b43c", "#ff9500"
BLACK, WHITE, PALE, GREY, VIOLET = "#000000", "#ffffff", "#e6e6e6", "#9a9a9a", "#b04fe0"

# For series and classes that have no colour of their own.
SERIES = (BLUE, RED, GREEN, ORANGE, VIOLET, "#00a5b5", "#8c564b", "#e377c2", "#a8a800", BLACK)

# For whole numbers, such as periods. Neighbours differ clearly.
STEPS = (
    "#1446d2", "#ff9500", "#19b43c", "#e01b1b", "#b04fe0", "#00c2d4", "#8c564b", "#f781bf",
    "#ffe11a", "#0b2470", "#a6e57a", "#8b0000", "#93adf0", "#00695c", "#ffc9a3", "#808000",
)  # fmt: skip

_PROPERTIES = {
    "transitivity": ("transitive", "not transitive"),
    "leo": ("LEO", "not LEO"),
    "proved_transitive": ("transitive", "not transitive"),
    "region_transitive": ("transitive throughout", "nowhere transitive"),
    "proved_mixing": ("mixing", "not mixing"),
    "proved_leo": ("LEO", "not LEO"),
}
_MAIN = ("proved_transitive", "region_transitive", "transitivity", "leo", "period")
_TEST_NAMES = {"leo": "LEO", "proved_leo": "proved LEO"}
_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma "
    "tau upsilon phi chi psi omega"
)
_GREEK = dict(zip(_LETTERS.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_GREEK |= {name.title(): letter.upper() for name, letter in _GREEK.items()} | {"eps": "ε"}


@dataclass(frozen=True)
class Legend:
    labels: dict[int, str]
    colours: dict[int, str]
    # Classes that must be seen even if they are single points.
    marked: tuple[int, ...]

    def entries(self, counts: Mapping[int, int], scope: str | None = "") -> dict[str, str]:
        """The colour of each line. That there is no disagreement is worth a line too.

        `scope` follows each count; with None there are no counts.
        """
        return {
            self.labels[code] + ("" if scope is None else f" ({count:,}{scope})"): self.colours[
                code
            ]
            for code, count in counts.items()
            if count or code in self.marked
        }


def legend_for(array: xr.DataArray, labels: Mapping[int, str] | None = None) -> Legend | None:
    """The classes that the array's flags and `labels` name; None if it holds numbers."""
    flags = codes.flags_of(array.attrs)
    names = {code: meaning.replace("_", " ") for code, meaning in flags.items()}
    colours = {codes.NOT_ADMISSIBLE: PALE, codes.PENDING: GREY}
    marked: tuple[int, ...] = ()
    if flags == codes.VERDICTS:
        yes, no = _PROPERTIES.get(str(array.name), ("yes", "no"))
        names = {codes.YES: yes, codes.NO: no} | _without(names, codes.YES, codes.NO)
        colours |= _verdict_colours(array)
    elif flags == codes.DIFFERENCES:
        first, second = (_test_name(array.attrs.get(key, key)) for key in ("first", "second"))
        if first == second:
            first, second = "first", "second"
        marked = (codes.ONLY_FIRST, codes.ONLY_SECOND)
        only = {codes.ONLY_FIRST: f"only {first}", codes.ONLY_SECOND: f"only {second}"}
        names = only | _without(names, *marked)
        colours |= {codes.ONLY_FIRST: BLUE, codes.ONLY_SECOND: RED}
        colours |= {codes.AGREE: WHITE, codes.EITHER_UNDECIDED: ORANGE}
    elif array.dtype == bool:
        names, colours = {1: "true", 0: "false"}, {1: BLUE, 0: WHITE}
    names |= labels or {}
    if not names:
        return None
    # Results come first, then "not admissible" and "not computed".
    order = sorted(names, key=lambda code: max(-code, 0))
    spare = cycle(SERIES)
    return Legend(
        {code: names[code] for code in order},
        {code: colours.get(code) or next(spare) for code in order},
        marked,
    )


def by_importance(names: Iterable[str]) -> list[str]:
    """Theorems first, then the paper's tests, then the others in their order, and lenses last."""
    ranks = {name: place - len(_MAIN) for place, name in enumerate(_MAIN)}
    return sorted(names, key=lambda name: ranks.get(name, name.startswith("lens_")))


def step_colours(values: Sequence[float], has_others: bool) -> dict[str, str]:
    """The name and colour of each step of a discrete scale. 0 stands for none."""
    spare = iter(STEPS)
    steps = {f"{value:g}": next(spare) if value else WHITE for value in values}
    return steps | ({"other": BLACK} if has_others else {})


def _without(names: Mapping[int, str], *dropped: int) -> dict[int, str]:
    return {code: name for code, name in names.items() if code not in dropped}


def _test_name(name: str) -> str:
    return _TEST_NAMES.get(name, name.replace("_", " "))


def _verdict_colours(array: xr.DataArray) -> dict[int, str]:
    """The paper's: blue on white for β-transformations, and two other pairs for the neuron."""
    family = array.attrs.get("family")
    if not (family in CNV_NAMES if family else {"b", "c"} <= set(array.coords)):
        return {codes.YES: BLUE, codes.NO: WHITE, codes.UNDECIDED: ORANGE}
    yes, no = (BLACK, GREEN) if str(array.name).endswith("leo") else (RED, YELLOW)
    return {codes.YES: yes, codes.NO: no, codes.UNDECIDED: VIOLET, codes.NOT_ADMISSIBLE: WHITE}


def symbol(name: object) -> str:
    """A parameter as the paper prints it: α for alpha, m₁ for m1."""
    if re.fullmatch(r"[a-z]\d", str(name)):
        return str(name).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return _GREEK.get(str(name), str(name))


def assignments(values: Mapping[Any, Any]) -> str:
    """Each value is a number, or a formula."""
    return ", ".join(f"{symbol(name)} = {_printed(value)}" for name, value in values.items())


def _printed(value: Any) -> str:
    if isinstance(value, str):
        return re.sub(r"\w+", lambda word: symbol(word[0]), value).replace("-", "−")
    return f"{float(value):.6g}"

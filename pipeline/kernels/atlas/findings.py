"""What a search of a box has shown: its verdict, the reason, and a certificate."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import fmpq

from pipeline.arithmetic.interval import FALSE, TRUE, UNSURE
from pipeline.codes import NO, NOT_ADMISSIBLE, UNDECIDED, YES
from pipeline.errors import InputError
from pipeline.kernels.atlas.generated import hull_conditions, hull_hypotheses
from pipeline.kernels.atlas.parts import State
from pipeline.kernels.atlas.reduction import formless
from pipeline.kernels.atlas.search import BITS, Part, Search, Spans
from pipeline.kernels.atlas.statements import box_hypotheses
from pipeline.kernels.proof.enclosures import Precise
from pipeline.kernels.proof.hypotheses import EXPANDING, has_constant_slopes
from pipeline.kernels.proof.outcomes import EXHAUSTED, INADMISSIBLE, LEO, TRAPPED
from pipeline.kernels.proof.typed_maps import OneForm, form_at
from pipeline.maps.family import Family

FORMAT = "lorenz-sweep box certificate 1"

_VERDICTS = {(): NOT_ADMISSIBLE, (LEO,): YES, (TRAPPED,): NO}


class Findings:
    def __init__(self, search: Search) -> None:
        self.search, self.leaves = search, list(search.root.leaves())
        self.outcomes = tuple({leaf.outcome for leaf in self.leaves} - {INADMISSIBLE})
        self.verdict = _VERDICTS.get(self.outcomes, UNDECIDED)
        self.holds_both = {LEO, TRAPPED} <= search.found
        # Parts across the edge of admissibility may disagree about maps that do not exist.
        settled = {INADMISSIBLE, *({LEO, TRAPPED} & search.found)}
        self.open = [leaf for leaf in self.leaves if leaf.outcome not in settled]
        self.open = self.open if self.verdict == UNDECIDED else []

    @property
    def is_admissible(self) -> bool | None:
        """Whether the box has an admissible point, if that is known."""
        if any(leaf.state[0] == TRUE for leaf in self.leaves):
            return True
        return False if self.verdict == NOT_ADMISSIBLE else None

    @property
    def failed_condition(self) -> str | None:
        """A condition that fails throughout, or else all of them."""
        if self.verdict != NOT_ADMISSIBLE:
            return None
        labels = list(self.search.family.conditions)
        rows = [self._truths(hull_conditions, leaf) for leaf in self.leaves]
        for place, label in enumerate(labels):
            if all(row[place] == FALSE for row in rows):
                return label
        return " or ".join(k for i, k in enumerate(labels) if any(row[i] != TRUE for row in rows))

    @property
    def lens(self) -> tuple[int, int] | None:
        trapped = [leaf for leaf in self.leaves if leaf.outcome == TRAPPED]
        lenses = {leaf.numbers if has_constant_slopes(leaf.form) else None for leaf in trapped}
        return lenses.pop() if self.verdict == NO and len(lenses) == 1 else None

    def share(self, outcome: int) -> float:
        """At least this much of the box has the outcome."""
        total = sum(Fraction(1, 2**leaf.halvings) for leaf in self._sure(outcome))
        return math.floor(total * 2**52) / 2**52

    def example(self, outcome: int) -> dict[str, list[str]] | None:
        """A box of admissible maps that all have the outcome."""
        largest = min(self._sure(outcome), key=lambda leaf: leaf.halvings, default=None)
        return self._as_decimals(largest.spans, outward=False) if largest else None

    def where_open(self) -> dict[str, list[str]] | None:
        """A box round all the parts without a verdict."""
        sides = zip(*(leaf.spans for leaf in self.open), strict=True)
        spans = tuple((min(a for a, _ in side), max(b for _, b in side)) for side in sides)
        return self._as_decimals(spans, outward=True) if self.open else None

    def why_open(self) -> str:
        """The obstacle in most of what is open."""
        sizes: dict[State, float] = defaultdict(float)
        for leaf in self.open:
            sizes[leaf.state] += 2.0**-leaf.halvings
        part = max(self.open, key=lambda leaf: (sizes[leaf.state], -leaf.halvings))
        admissible, applies, outcome = part.state
        if part.is_obscure and admissible == UNSURE:
            truths = self._truths(hull_conditions, part)
            label = list(self.search.family.conditions)[truths.index(UNSURE)]
            return f"the condition {label} could not be settled"
        if part.form.fingerprint == formless(self.search.family).fingerprint:
            return "one box would need a Lorenz map, and none was found there; try the test atlas"
        if applies != TRUE:
            truths = self._truths(hull_hypotheses, part)
            statements = [*(words for words, _ in box_hypotheses(part.form)), EXPANDING]
            words = statements[truths.index(min(truths)) if min(truths) <= applies else -1]
            fault = "these maps break that" if applies == FALSE else "that could not be shown"
            return f"the proofs need that {words}, and {fault}"
        if outcome == EXHAUSTED:
            return f"{self.search.steps:,} steps are too few; raise atlas.steps"
        if self.search.ran_out:
            return "they may hold a border between yes and no; if not, a higher --parts will do"
        return "they are on a border between yes and no, or too near one"

    def certificate(self, family: Family, texts: Mapping[str, str]) -> dict[str, Any]:
        """A JSON-ready proof, with `family` and `texts` as they were typed."""
        if self.verdict not in (YES, NO):
            raise InputError("there is no proof to certify: the box has no one verdict, yes or no.")
        return {
            "format": FORMAT,
            "family": family.record,
            "parameters": {name: texts[name] for name in family.parameters},
            "claim": dict.fromkeys(("transitive", "mixing", "leo"), self.verdict == YES),
            "argument": self._argument(self.search.root),
        }

    def _argument(self, part: Part) -> dict[str, Any]:
        if part.outcome == INADMISSIBLE:
            return {"kind": "outside"}
        if part.outcome not in self.outcomes:
            along = self.search.family.parameters[part.along]
            return {"kind": "halves", "along": along, "parts": [*map(self._argument, part.halves)]}
        argument: dict[str, Any] = {"kind": "growth", "seed": part.numbers[0]}
        if has_constant_slopes(part.form):
            argument = {"kind": "farey"}
        elif part.outcome == TRAPPED:
            argument = {"kind": "trap", "returns": list(part.numbers)}
        family = self.search.family
        if part.form is not family:
            found = form_at(family, dict(zip(family.parameters, part.sample, strict=False)))
            assert isinstance(found, OneForm), "the part's form was found at this very map"
            argument["beside_cut"] = list(map(str, found.beside_cut))
        return argument

    def _sure(self, outcome: int) -> Iterable[Part]:
        return (leaf for leaf in self.leaves if leaf.outcome == outcome and leaf.state[0] != UNSURE)

    def _truths(self, statements: Any, part: Part) -> tuple[int, ...]:
        return statements(Precise(part.form, BITS), self.search.box_of(part.spans, part.hidden))

    def _as_decimals(self, spans: Spans, outward: bool) -> dict[str, list[str]]:
        found = {}
        ranges = zip(self.search.family.parameters, self.search.ranges_of(spans), strict=True)
        for name, (low, high) in ranges:
            start, stop = (low.lo, high.hi) if outward else (low.hi, high.lo)
            width = stop - start
            places = len(str(width.q)) - len(str(width.p)) + 2
            start, stop = start * fmpq(10) ** places, stop * fmpq(10) ** places
            ends = (start.floor(), stop.ceil()) if outward else (start.ceil(), stop.floor())
            found[name] = [_decimal(int(end), places) for end in ends]
        return found


def _decimal(digits: int, places: int) -> str:
    text = f"{Decimal(f'{digits}e{-places}'):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text

"""The part of a certificate that holds a general argument."""

from fractions import Fraction
from typing import Any

from pipeline.hints import Floats
from pipeline.kernels.proof.general import seeds, weights
from pipeline.kernels.proof.general.attempt import EXPANDS, FLAT
from pipeline.kernels.proof.general.decide import Attempt
from pipeline.kernels.proof.general.shapes import NO_SOURCE
from pipeline.kernels.proof.general.traps import widest_gap


def argument_of(found: Attempt) -> dict[str, Any]:
    room, size = found.room, found.size
    pieces = {
        "marks": list(map(_fractions, room.marks)),
        "sources": [None if each == NO_SOURCE else each for each in found.shape.sources],
    }
    if found.ending == FLAT:
        return {"kind": "flat", **pieces, "interval": _fractions([*found.flat])}
    if found.ending != EXPANDS:
        gap = widest_gap(room.marks, room.trap, size)
        intervals = list(map(_fractions, room.trap[:size]))
        return {
            "kind": "union",
            **pieces,
            "intervals": intervals,
            "gap": _fractions([gap.lo, gap.hi]),
        }
    cells = room.cells[:size]
    is_inner = cells[1:, weights.OWNER] == cells[:-1, weights.OWNER]
    far_ends = _fractions(
        [row[seeds.HI if k % 2 else seeds.LO] for k, row in enumerate(room.seeds)]
    )
    return {
        "kind": "expansion",
        **pieces,
        "nodes": _fractions(cells[1:, weights.LO][is_inner]),
        "weights": _fractions(cells[:, weights.WEIGHT]),
        "seeds": far_ends,
        "doubling": int(room.seeds[:, seeds.DOUBLING].max()),
        "covering": int(room.seeds[:, seeds.COVERING].max()),
    }


def _fractions(doubles: Floats | list[float]) -> list[str]:
    return [str(Fraction(each)) for each in doubles]

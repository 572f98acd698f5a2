"""Say in a line or two what the general arguments found."""

from pipeline.kernels.proof.general import attempt, seeds, weights
from pipeline.kernels.proof.general.decide import Attempt
from pipeline.kernels.proof.general.traps import widest_gap
from pipeline.kernels.proof.reasons import span

_MOST_LISTED = 3
_OBSTACLES = {
    attempt.REFUSED: "the family's conditions could not be shown",
    attempt.NO_JOINTS: "its joints and the ends of its domain could not be told apart",
    attempt.NO_BRANCH: "in places the formula could not be shown to keep to one smooth branch",
    attempt.NOT_STEEP: "its slope could not be shown to stay clear of 0, as a yes needs",
    attempt.MAY_LEAVE: "it could not be shown to keep to its domain, exactly",
    attempt.NO_WEIGHTS: "no iterate could be shown to expand",
    attempt.NO_SEED: "the joints cut intervals faster than they could be shown to grow",
    attempt.NO_COVER: "no single image of a short interval could be shown to fill the domain",
}


def obstacle_of(found: Attempt | str, steps: int) -> str:
    """Why neither argument gave a verdict."""
    if isinstance(found, str):
        return found
    if found.ending == attempt.OUT_OF_STEPS:
        return f"neither a trap nor an expanding iterate was found within {steps:,} steps"
    if found.ending in (attempt.REFUSED, attempt.NO_JOINTS):
        return _OBSTACLES[found.ending]
    return f"no trap was found, and {_OBSTACLES[found.ending]}"


def reason_for(found: Attempt) -> str:
    if found.ending == attempt.FLAT:
        return (
            f"the map is constant on {span(*found.flat, '()')}, and the one orbit that follows is "
            "periodic or never comes back, so it is not dense"
        )
    return _on_expansion(found) if found.ending == attempt.EXPANDS else _on_trap(found)


def _on_trap(found: Attempt) -> str:
    marks, trap = found.room.marks, found.room.trap[: found.size]
    gap = widest_gap(marks, trap, found.size)
    missed = span(gap.lo, gap.hi, "()")
    if found.ending == attempt.NOT_ONTO:
        return f"the map is not onto: it takes no value in {missed}"
    inside = [(lo, hi) for lo, hi in trap.clip(marks[0].mean(), marks[-1].mean()) if lo < hi]
    listed = [span(*ends, "[]") for ends in inside[:_MOST_LISTED]]
    if len(inside) == 1:
        return f"{listed[0]} is mapped into itself, so its orbits never enter {missed}"
    if len(inside) > _MOST_LISTED:
        listed.append(f"{len(inside) - _MOST_LISTED} more")
    return (
        f"the union of {', '.join(listed[:-1])} and {listed[-1]} is mapped into itself, so its "
        f"orbits never enter {missed}"
    )


def _on_expansion(found: Attempt) -> str:
    cells, table = found.room.cells[: found.size], found.room.seeds
    is_plain = (cells[:, weights.WEIGHT] == 1).all()
    measure = "" if is_plain else f", if length is weighted on {found.size} cells"
    shortest = (table[:, seeds.HI] - table[:, seeds.LO]).min()
    steps = int(table[:, seeds.COVERING].max())
    joints = found.room.marks[1:-1].mean(axis=1)
    where = f"the joint at {joints[0]:.7g}" if len(joints) == 1 else f"one of {len(joints)} joints"
    return (
        f"each step stretches every interval{measure}; so each comes to hold a stretch of "
        f"{shortest:.2g} or more beside {where}, and within {steps} more steps its image is "
        "the whole domain, but for finitely many points"
    )

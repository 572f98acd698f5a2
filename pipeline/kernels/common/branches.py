"""What a kernel can ask of a family and of its maps.

A kernel's first argument is `family`. `m = map_at(family, point)` is one of its maps, with
`m.lower`, `m.cut` and `m.upper`. A map with no cut has the same two branches and cut = upper.
"""

from pipeline.compiler.codegen import Code, Jitted, fields, inline, map_class, per_family
from pipeline.hints import MapTuple
from pipeline.maps.admissibility import forgiving
from pipeline.maps.family import Family


@per_family
def map_at(family: Family) -> Jitted:
    """map_at(family, point)"""
    code = Code.at_point(family, Map=map_class(family))
    return code.returning(f"Map({', '.join(map(code.value, fields(family).values()))})")


@per_family
def admissible(family: Family) -> Jitted:
    """admissible(family, point): whether the parameters are finite and meet the conditions."""
    code = Code.at_point(family)
    finite = [f"np.isfinite(point[{place}])" for place in range(len(family.parameters))]
    met = [code.value(forgiving(condition)) for condition in family.conditions.values()]
    return code.returning(" & ".join(["True", *finite, *met]))


@per_family
def left(family: Family) -> Jitted:
    """left(m, x)"""
    code = Code.on_map(family)
    return code.returning(code.value(family.left))


@per_family
def right(family: Family) -> Jitted:
    """right(m, x)"""
    code = Code.on_map(family)
    return code.returning(code.value(family.right))


@inline
def unclamped_step(m: MapTuple, x: float) -> float:
    return left(m, x) if x < m.cut else right(m, x)


@inline
def clamp(m: MapTuple, y: float) -> float:
    """Undo a rounding error past either end. NaN becomes `lower`, so it is a safe index."""
    y = y if y > m.lower else m.lower
    return y if y < m.upper else m.upper


@inline
def step(m: MapTuple, x: float) -> float:
    return clamp(m, unclamped_step(m, x))


@inline
def slack(m: MapTuple) -> float:
    """How far a value may miss its place before the cause is the map, not rounding."""
    return 1e-9 * (m.upper - m.lower) + 1e-14 * max(abs(m.lower), abs(m.upper))


@inline
def stays_inside(m: MapTuple, y: float) -> bool:
    """Whether the unclamped value `y` is a number in the domain, but for rounding."""
    return (y >= m.lower - slack(m)) & (y <= m.upper + slack(m))


@inline
def bin_of(m: MapTuple, x: float, bins: int) -> int:
    return min(int((x - m.lower) * (bins / (m.upper - m.lower))), bins - 1)

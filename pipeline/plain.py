"""The paper's five algorithms in plain Python: slow, and the reference for the tuned kernels.

`f` is any function of one float, such as a `pipeline.Map`. Intervals are (start, end) pairs.
"""

import random
from collections.abc import Callable, Iterable

__all__ = ["cover", "image", "leo", "merge", "transitivity"]

Interval = tuple[float, float]
Function = Callable[[float], float]


def _within(value: float, lower: float, upper: float) -> float:
    """Rounding must not carry a point out of the domain."""
    return min(max(value, lower), upper)


def transitivity(
    f: Function,
    lower: float,
    upper: float,
    *,
    iterations: int = 50_000,
    trials: int = 5,
    transient: int = 200,
    bins: int = 1000,
    uniform: Callable[[], float] = random.random,
) -> bool:
    """Algorithm 1: does some random orbit visit every bin?"""
    scale = bins / (upper - lower)
    for _ in range(trials):
        series = [_within(lower + (upper - lower) * uniform(), lower, upper)]
        for _ in range(iterations - 1):
            series.append(_within(f(series[-1]), lower, upper))
        counts = [0] * bins
        # The paper counts from 1 and keeps the term numbered `transient`.
        for x in series[transient - 1 :]:
            counts[min(int((x - lower) * scale), bins - 1)] += 1
        if all(counts):
            return True
    return False


def merge(intervals: Iterable[Interval]) -> list[Interval]:
    """Algorithm 2: the union of intervals, as disjoint ones in order."""
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged


def image(
    f: Function,
    cut: float,
    start: float,
    end: float,
    lower: float,
    upper: float,
    *,
    iterations: int = 1000,
) -> list[Interval]:
    """Algorithm 3: the image of [start, end] after `iterations` steps, or once it is everything."""
    intervals = [(start, end)]
    for _ in range(iterations):
        images = []
        for x1, x2 in intervals:
            y1, y2 = _within(f(x1), lower, upper), _within(f(x2), lower, upper)
            if x1 < cut < x2:
                images += [(lower, y2), (y1, upper)]
            elif x1 < x2 == cut:  # A flat branch can make a piece that is only the cut.
                images.append((y1, upper))
            else:
                images.append((y1, y2))
        intervals = merge(images)
        if intervals == [(lower, upper)]:
            break
    return intervals


def cover(
    f: Function,
    cut: float,
    start: float,
    end: float,
    lower: float,
    upper: float,
    *,
    iterations: int = 1000,
) -> bool:
    """Algorithm 4: does an image of [start, end] fill the domain?"""
    return image(f, cut, start, end, lower, upper, iterations=iterations) == [(lower, upper)]


def leo(
    f: Function,
    cut: float,
    lower: float,
    upper: float,
    *,
    subdivisions: int = 100,
    iterations: int = 1000,
) -> bool:
    """Algorithm 5: does each of the equal subintervals cover the domain?"""
    width = (upper - lower) / subdivisions
    for i in range(subdivisions):
        start, end = lower + i * width, min(lower + (i + 1) * width, upper)
        if not cover(f, cut, start, end, lower, upper, iterations=iterations):
            return False
    return True

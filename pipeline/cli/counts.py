"""Counts of results, as `run` and `status` print them."""

from collections.abc import Iterator, Mapping


def count_lines(counts: Mapping[str, Mapping[str, int]]) -> Iterator[str]:
    """A line for each variable, without the meanings that no point has."""
    width = max(map(len, counts))
    for name, found in counts.items():
        parts = (f"{n:,} {meaning.replace('_', ' ')}" for meaning, n in found.items() if n)
        yield f"  {name:{width}}  {', '.join(parts)}"

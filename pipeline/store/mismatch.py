"""How the studies of two manifests differ."""

from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.kernels.measure import CODE
from pipeline.maps.family import essence
from pipeline.store.manifest import Manifest, span_of


def differences(
    stored: Manifest, wanted: Manifest, sides: tuple[str, str] = ("in the store", "now")
) -> Iterator[str]:
    """Each reason why results made for `wanted` cannot join those that are `stored`."""
    for what, was, now in _compared(stored, wanted):
        if was != now:
            line = f"{what}: {was} {sides[0]}, {now} {sides[1]}"
            is_code = what.endswith(f".{CODE}") and not what.startswith(("fixed.", "axes."))
            yield line + " (the function, or a helper or value that it reads, differs)" * is_code


def _compared(stored: Manifest, wanted: Manifest) -> Iterator[tuple[str, str, str]]:
    old, new = stored.provenance, wanted.provenance
    if (was := essence(old["family"])) != (now := essence(new["family"])):
        names = old["family"]["name"], new["family"]["name"]
        yield from _entries("family ", was, now) if len(set(names)) == 1 else [("family", *names)]
    yield from _entries("fixed.", old["fixed"] | stored.formulas, new["fixed"] | wanted.formulas)
    shapes = ["scattered" if each.scattered else "a grid" for each in (stored, wanted)]
    yield "points", shapes[0], shapes[1]
    yield "axes", ", ".join(stored.axes), ", ".join(wanted.axes)
    for name, axis in stored.axes.items():
        if (other := wanted.axes.get(name, axis))["sha256"] != axis["sha256"]:
            span = (
                span_of(other) if span_of(other) != span_of(axis) else "other values between those"
            )
            yield f"axes.{name}", span_of(axis), span
    for test, settings in new["tests"].items():
        yield from _entries(f"{test}.", old["tests"].get(test, settings), settings)


def _entries(
    prefix: str, old: Mapping[str, Any], new: Mapping[str, Any]
) -> list[tuple[str, str, str]]:
    # As text, 0.0 and -0.0 differ, as they do for the random starts.
    keys = {**old, **new}
    return [(prefix + key, str(old.get(key, "none")), str(new.get(key, "none"))) for key in keys]

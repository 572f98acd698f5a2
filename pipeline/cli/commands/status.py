"""Show what a store holds and how far it has got. It is safe while a run is writing."""

import argparse
import json
from collections.abc import Iterator
from typing import Any


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a NAME.zarr folder or URL")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.cli.areas import areas_in
    from pipeline.store.folders import folder_at
    from pipeline.store.health import status_of

    status = status_of(folder_at(arguments.store))
    if "atlas" in status["tests"]:
        status["areas"] = areas_in(status["store"])
    print(json.dumps(status, indent=2) if arguments.json else "\n".join(_lines(status)))
    return 0


def _lines(status: dict[str, Any]) -> Iterator[str]:
    from pipeline.cli.areas import area_lines
    from pipeline.cli.counts import count_lines

    variables = status["variables"]
    yield f"{status['store']}: {'complete' if status['complete'] else 'incomplete'}"
    yield f"Family {status['family'] or 'unknown'}, {status['points']:,} points"
    if status["scattered"]:
        yield f"  scattered in {', '.join(status['axes'])}"
    for name, axis in () if status["scattered"] else status["axes"].items():
        yield f"  {name}: {axis['size']:,} values from {axis['first']:.10g} to {axis['last']:.10g}"
    fixed = {name: f"{value:.10g}" for name, value in status["fixed"].items()} | status["formulas"]
    yield from (f"  {name} = {text}" for name, text in fixed.items())
    yield "Tests"
    for test, settings in status["tests"].items():
        yield f"  {test}: {', '.join(f'{key} = {value}' for key, value in settings.items())}"
    if status["tile"]:
        yield f"Tiles ({status['tiles']:,}, of {' x '.join(map(str, status['tile']))} points)"
        yield from count_lines({name: found["tiles"] for name, found in variables.items()})
    yield "Points"
    yield from count_lines({name: found["counts"] for name, found in variables.items()})
    yield from area_lines(status.get("areas"))
    if status["damaged_metadata"]:
        yield f"Missing or damaged: {', '.join(status['damaged_metadata'])}"
    if status["edits"]:
        yield "Edited after its run, so it cannot be resumed or verified"
        yield from (f"  {edit}" for edit in status["edits"])
    yield from _version_lines(status["versions"].get("lorenz-sweep"), status["computed_by"])


def _version_lines(first: str | None, computed_by: dict[str, list[str]]) -> Iterator[str]:
    results: dict[str, list[str]] = {}
    for name, behind in computed_by.items():
        results.setdefault(" and ".join(behind), []).append(name)
    if first and [*results] != [first]:
        yield f"Begun by lorenz-sweep {first}"
    for versions, names in results.items():
        yield f"Computed by lorenz-sweep {versions}" + f": {', '.join(names)}" * (len(results) > 1)

"""Turn the STUDY arguments of the command line into studies and figures."""

import glob
import os
import runpy
import sys
import traceback
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from itertools import chain
from pathlib import Path

from pipeline.cli.workflows import find_workflow
from pipeline.errors import InputError
from pipeline.files import user_path
from pipeline.kernels.record import MAX_SEED, Test
from pipeline.plots.figure import Figure
from pipeline.studies.plane import MAX_AXIS_POINTS, Plane, whole_number
from pipeline.studies.study import Study, adjusted, file_stem, records_of
from pipeline.studies.study_file import read_study

Item = Study | Figure


def load_studies(names: Iterable[str], mesh: int | None, seed: int | None) -> list[Item]:
    if mesh is not None:
        whole_number("--mesh", mesh, least=2, most=MAX_AXIS_POINTS)
    if seed is not None:
        whole_number("--seed", seed, least=0, most=MAX_SEED)
    # Groups overlap, as in `run paper fig02`.
    names = dict.fromkeys(found for name in names for found in _matching(name))
    items = {id(item): item for name in names for item in _load(name)}
    loaded = [
        adjusted(item, mesh, seed)
        if isinstance(item, Study)
        else replace(item, studies=tuple(adjusted(study, mesh, seed) for study in item.studies))
        for item in items.values()
    ]
    _check_distinct(file_stem(item) if isinstance(item, Study) else item.name for item in loaded)
    return loaded


def studies_of(item: Item) -> Sequence[Study]:
    return [item] if isinstance(item, Study) else item.studies


def unbegun(items: Iterable[Item], out: str) -> Iterator[tuple[Plane, Test]]:
    """The tests of the studies that have no store yet, as far as a glance at the disk shows."""
    for study in chain.from_iterable(map(studies_of, items)) if "://" not in out else ():
        if not os.path.exists(user_path(out) / f"{file_stem(study)}.zarr"):  # noqa: PTH110
            yield from ((study.plane, test) for test in records_of(study))


def _matching(name: str) -> list[str]:
    """The shells of Windows leave *.toml to the program."""
    path = user_path(name)
    is_pattern = "*" in name and not path.exists()
    return (is_pattern and sorted(glob.glob(str(path)))) or [name]  # noqa: PTH207


def _check_distinct(names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(unicodedata.normalize("NFD", name).casefold(), name)
        if other != name:
            raise InputError(
                f"{other!r} and {name!r} are one file name on Windows and macOS. Rename one study."
            )


def _load(name: str) -> Iterator[Item]:
    path = user_path(name)
    suffix = path.suffix.casefold()
    if suffix == ".toml":
        return iter([read_study(path)])
    if suffix == ".py":
        return _flattened(_run_script(path), name)
    if path.is_file():
        raise InputError(f"{name}: a study file must end in .toml or .py. Rename it.")
    return _flattened(getattr(import_module(find_workflow(name)), "study", None), name)


def _flattened(value: object, source: str) -> Iterator[Item]:
    if isinstance(value, Study | Figure):
        yield value
    elif isinstance(value, list | tuple) and value:
        for inner in value:
            yield from _flattened(inner, source)
    else:
        raise InputError(
            f"{source} must define `study`, as in study = pipeline.Study(name, plane, tests). "
            "A Figure, or a list of them, will also do."
        )


def _run_script(path: Path) -> object:
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    # As with `python FILE`, it can import its neighbours.
    sys.path.insert(0, str(path.resolve().parent))
    try:
        return runpy.run_path(str(path)).get("study")
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else path
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{place}: {kind}{error}") from error

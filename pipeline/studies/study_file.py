"""Studies as TOML files, read and written."""

import inspect
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from pipeline.errors import InputError, unknown
from pipeline.files import user_path
from pipeline.kernels.measure import Measure
from pipeline.kernels.record import Test
from pipeline.kernels.registry import ALL_TEST_NAMES, make_test
from pipeline.maps.builtin import is_builtin
from pipeline.maps.family import Family
from pipeline.studies.axes import axis_entry
from pipeline.studies.mistyping import line_of
from pipeline.studies.plane import Plane
from pipeline.studies.study import Study, records_of
from pipeline.studies.text_file import parse_toml, read_text

_KEYS = ("name", "title", "family", "tests", "axes", "points", "fixed", "settings")


def read_study(path: str | Path) -> Study:
    path = user_path(path)
    with _table_of(path) as table:
        for key, example in (("family", '"beta"'), ("tests", '["transitivity", "leo"]')):
            if key not in table:
                raise InputError(f"{key} is missing. Add, above any table: {key} = {example}")
        points, family = _points(table, path), _family(table["family"])
        plane = Plane(family, table.get("axes"), table.get("fixed"), points=points)
        tests = _tests(table["tests"], table.get("settings", {}))
        return Study(table.get("name", path.stem), plane, tests, table.get("title", ""))


def read_lone_family(path: str | Path) -> str | Family | None:
    """The family of a file that holds nothing else."""
    with _table_of(user_path(path)) as table:
        return _family(table["family"]) if list(table) == ["family"] else None


def read_fixed_texts(path: str | Path) -> dict[str, str]:
    """The fixed values of a sound study file as they are typed, before any is rounded."""
    table = parse_toml(read_text(user_path(path)), lambda text: text.replace("_", ""))
    return {name: str(value) for name, value in table.get("fixed", {}).items()}


@contextmanager
def _table_of(path: Path) -> Iterator[dict[str, Any]]:
    """Complaints about the table name its file, and the line if it can be told."""
    try:
        text = read_text(path)
        table = parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    try:
        _check_keys(table, _KEYS, "key")
        yield table
    except InputError as error:
        raise InputError(f"{path}: {error}{line_of(text, str(error))}") from error


def _check_keys(table: Mapping[str, Any], known: Collection[str], kind: str) -> None:
    for key in table:
        if key not in known:
            raise unknown(kind, key, known)


def _family(given: Any) -> str | Family:
    if not isinstance(given, dict):
        return str(given)
    if "tests" in given:
        raise InputError("tests is inside the [family] table. Move it above every table.")
    _check_keys(given, inspect.signature(Family).parameters, "key of [family]")
    return Family(**given)


def _points(table: Mapping[str, Any], study: Path) -> Any:
    for key, inner in table.items():
        if isinstance(inner, dict) and str(inner.get("points")).casefold().endswith(".csv"):
            raise InputError(f"points is inside the [{key}] table. Move it above every table.")
    points = table.get("points")
    return study.parent / user_path(points) if isinstance(points, str) else points


def _tests(names: Any, settings: Any) -> list[Test]:
    names = [names] if isinstance(names, str) else names
    if not isinstance(names, list):
        raise InputError(f"tests must be a list of names from {', '.join(ALL_TEST_NAMES)}.")
    tests = {test.name: test for test in map(make_test, names)}
    if not isinstance(settings, dict) or not all(isinstance(v, dict) for v in settings.values()):
        raise InputError("settings go in a table for each test, such as [settings.leo].")
    adjusted: dict[str, Test] = {}
    for name, values in settings.items():
        test = make_test(name, values)
        if test.name not in tests:
            raise InputError(f"settings.{name} has no effect. Add {test.name!r} to tests.")
        if adjusted.setdefault(test.name, test) is not test:
            raise InputError(f"settings.{test.name} is given twice. Keep one.")
    return list((tests | adjusted).values())


def study_text(study: Study) -> str:
    """TOML that `read_study` turns back into the same study."""
    plane, tests = study.plane, records_of(study)
    if plane.family.has_python:
        raise InputError("a family of Python functions cannot be saved as TOML. Use a .py study.")
    if any(isinstance(test, Measure) for test in tests):
        raise InputError("your own measure cannot be saved as TOML. Use a .py study.")
    table = {
        "name": study.name,
        "title": study.title,
        "tests": [test.name for test in tests],
        "family": plane.family.name if is_builtin(plane.family) else plane.family.record,
        "fixed": plane.typed,
        "settings": {test.name: asdict(test) for test in tests},
    }
    # With real line breaks, since a written one before a letter could pass for TeX's \nu.
    text = tomli_w.dumps({k: v for k, v in table.items() if v}, multiline_strings=True)
    return f"{text}\n[{'points' if plane.scattered else 'axes'}]\n{''.join(_axis_lines(plane))}"


def _axis_lines(plane: Plane) -> Iterator[str]:
    """A line each: given together, the writer would put the lists before the ranges."""
    for name, values in plane.axes.items():
        entry = values.tolist() if plane.scattered else axis_entry(values, name in plane.log_axes)
        if isinstance(entry, dict):
            pairs = ", ".join(tomli_w.dumps(entry).splitlines())
            yield tomli_w.dumps({name: 0}).replace("= 0", f"= {{ {pairs} }}")
        else:
            yield tomli_w.dumps({name: entry})

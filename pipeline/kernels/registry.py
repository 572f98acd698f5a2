"""The tests by name. A new test is one line here."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, replace
from pkgutil import resolve_name
from typing import Any

from pipeline.errors import InputError, unknown
from pipeline.hints import Floats
from pipeline.kernels.measure import Measure, measure_of
from pipeline.kernels.record import Test, check_applies, variables_of
from pipeline.maps.family import Family

_RECORDS = {
    "transitivity": "pipeline.kernels.transitivity.record:Transitivity",
    "leo": "pipeline.kernels.leo.record:Leo",
    "proof": "pipeline.kernels.proof.record:Proof",
    "rotation": "pipeline.kernels.rotation.record:Rotation",
    "entropy": "pipeline.kernels.entropy.record:Entropy",
    "lyapunov": "pipeline.kernels.lyapunov.record:Lyapunov",
    "zero_one": "pipeline.kernels.zero_one:ZeroOne",
    "attractor": "pipeline.kernels.attractor.record:Attractor",
}

# The tests of single points, and all tests: some are of whole cells.
TEST_NAMES = tuple(_RECORDS)
_RECORDS["atlas"] = "pipeline.kernels.atlas.record:Atlas"
ALL_TEST_NAMES = tuple(_RECORDS)

Function = Callable[[Any], Any]
_Given = str | Test | Function | Mapping[str, Function]
Tests = _Given | Iterable[_Given]


def make_test(name: str, settings: Mapping[str, Any] | None = None) -> Test:
    key = str(name).strip().casefold().replace("-", "_")
    if key not in _RECORDS:
        raise unknown("test", name, ALL_TEST_NAMES)
    record = resolve_name(_RECORDS[key])
    known = [each.name for each in fields(record)]
    for setting in settings or {}:
        if setting not in known:
            raise unknown(f"{key} setting", setting, known)
    return record(**(settings or {}))


def resolve_tests(tests: Tests, family: Family) -> tuple[Test, ...]:
    """Records for names and functions, checked against one another and against the family."""
    resolved: dict[str, Test] = {}
    for test in _records(tests):
        is_own = isinstance(test, Measure)
        if is_own and test.name in _RECORDS:
            raise InputError(f"{test.name} is the name of one of our tests. Rename your function.")
        if resolved.setdefault(test.name, test) != test:
            raise InputError(
                f"two different functions are called {test.name}. Name each, as in "
                '{"first": f, "second": g}.'
                if is_own
                else f"{test.name} is given twice with other settings. Run two sweeps."
            )
        check_applies(test, family)
    if not resolved:
        raise InputError(f"tests is empty. Choose from {', '.join(ALL_TEST_NAMES)}.")
    check_results({k: [v.name for v in variables_of(t)] for k, t in resolved.items()}, family)
    return tuple(resolved.values())


def _records(given: Any) -> Iterator[Test]:
    if isinstance(given, Test):
        yield given
    elif isinstance(given, type) and issubclass(given, Test):
        raise InputError(f"{given.__name__} needs brackets in tests: {given.__name__}().")
    elif callable(given):
        yield measure_of(given)
    elif isinstance(given, Mapping):
        for name, value in given.items():
            yield from [measure_of(value, name)] if callable(value) else _records(name)
    elif isinstance(given, Iterable) and not isinstance(given, str):
        for each in given:
            yield from _records(each)
    else:
        yield make_test(given)


def check_results(results: Mapping[str, Iterable[str]], family: Family) -> None:
    """Given the names of each test's results. Each will be a folder, and some systems fold case."""
    owners: dict[str, str] = {}
    for test, names in results.items():
        for name in names:
            if name in family.parameters:
                either = "the parameter" if test in _RECORDS else "one of them"
                raise InputError(f"{name!r} names a result and a parameter. Rename {either}.")
            if name.casefold() in owners:
                raise InputError(
                    f"{name!r} names a result of {owners[name.casefold()]} and one of {test}. "
                    "Rename the function, or the key of its dict."
                )
            owners[name.casefold()] = test


def with_results_known(
    tests: Iterable[Test], family: Family, sample: Callable[[], Floats]
) -> tuple[Test, ...]:
    """A function's results have no names until it has been tried, at points of the `sample`."""
    known = [
        t.tried(family, sample()) if isinstance(t, Measure) and t.is_untried else t for t in tests
    ]
    return resolve_tests(known, family)


def reseeded(test: Test, seed: int) -> Test:
    settings: dict[str, Any] = {"seed": seed} if hasattr(test, "seed") else {}
    return replace(test, **settings)

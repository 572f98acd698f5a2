"""The tests by name. A new test is one line here."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from pkgutil import resolve_name
from typing import Any

from pipeline.errors import InputError, unknown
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

Tests = str | Test | Iterable[str | Test]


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
    """Records for names, checked against one another and against the family."""
    resolved: dict[str, Test] = {}
    for given in tests if isinstance(tests, Iterable) and not isinstance(tests, str) else [tests]:
        test = given if isinstance(given, Test) else make_test(given)
        if resolved.setdefault(test.name, test) != test:
            raise InputError(f"{test.name} is given twice with other settings. Run two sweeps.")
        check_applies(test, family)
        for variable in variables_of(test):
            if variable.name in family.parameters:
                raise InputError(f"{variable.name!r} names a result. Rename the parameter.")
    if not resolved:
        raise InputError(f"tests is empty. Choose from {', '.join(ALL_TEST_NAMES)}.")
    return tuple(resolved.values())


def reseeded(test: Test, seed: int) -> Test:
    settings: dict[str, Any] = {"seed": seed} if hasattr(test, "seed") else {}
    return replace(test, **settings)

"""A named sweep, as the command line runs it."""

import os
import re
from dataclasses import dataclass, replace

from pipeline.errors import InputError
from pipeline.files import DEVICE
from pipeline.kernels.record import Test
from pipeline.kernels.registry import Tests, reseeded, resolve_tests
from pipeline.studies.plane import Plane, remeshed

MAX_NAME_BYTES = 150


@dataclass(frozen=True)
class Study:
    """A named sweep, for `lorenz-sweep run`. Studies with the same name share their store.

    Parameters
    ----------
    name : str
        The store is `name`.zarr. In it, {mesh} stands for the number of points on the first axis.
    plane, tests
        As for `sweep`.
    title : str
        For the report.

    Examples
    --------
    >>> study = pipeline.Study("triangle_{mesh}", pipeline.Plane("beta", mesh=200), "leo")
    >>> study.tests
    (Leo(subdivisions=100, iterations=1000),)
    """

    name: str
    plane: Plane
    tests: Tests
    title: str = ""

    def __post_init__(self) -> None:
        check_name(self.name)
        if not isinstance(self.plane, Plane):
            raise InputError(f"the plane of {self.name} must be a pipeline.Plane.")
        if not isinstance(self.title, str):
            raise InputError(f"title must be text, not {self.title!r}.")
        object.__setattr__(self, "tests", resolve_tests(self.tests, self.plane.family))


def check_name(name: object) -> None:
    """A name becomes a file name in the output folder, and must be one on every system."""
    if (
        not isinstance(name, str)
        or not name.isprintable()
        or not 0 < len(name.strip().encode()) <= MAX_NAME_BYTES
        or re.search(r"[/\\]|^\.", name)
    ):
        raise InputError(
            f"name = {name!r:.60} cannot be a file name in the output folder. Use up to "
            f"{MAX_NAME_BYTES} characters, with no slash and no leading dot."
        )
    if found := re.search(r'[<>:"|?*]', name) or DEVICE.match(name):
        raise InputError(
            f"name = {name!r} cannot be a file name on Windows, because of {found[0]!r}. Choose "
            "another, and rename its store to match if it has one. A title may hold any text."
        )
    try:
        os.fsencode(name)
    except UnicodeEncodeError as error:
        raise InputError(
            f"name = {name!r} cannot be a file name in this locale, which is {error.encoding}. "
            "Use plain letters, or set the environment variable PYTHONUTF8 to 1."
        ) from None


def file_stem(study: Study) -> str:
    return study.name.replace("{mesh}", str(study.plane.shape[0]))


def records_of(study: Study) -> tuple[Test, ...]:
    return resolve_tests(study.tests, study.plane.family)


def adjusted(study: Study, mesh: int | None, seed: int | None) -> Study:
    """The study with the command line's mesh and seed, where given."""
    plane = study.plane if mesh is None else remeshed(study.plane, mesh)
    tests = [test if seed is None else reseeded(test, seed) for test in records_of(study)]
    return replace(study, plane=plane, tests=tests)

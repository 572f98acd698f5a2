"""What a test is: a name, settings and output variables, in front of a kernel."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from pipeline import codes
from pipeline.arithmetic.portable.functions import library_functions
from pipeline.errors import InputError, is_number
from pipeline.hints import Array, Floats
from pipeline.kernels.common.routes import (
    LORENZ,
)
from pipeline.kernels.common.routes import PIECES as PIECES
from pipeline.kernels.common.routes import SELF_MAP as SELF_MAP
from pipeline.maps.family import Family
from pipeline.maps.pieces.switches import may_jump

MAX_SEED = 2**63 - 1
# Revision 1 of these takes powers and elementary functions from the system's maths library.
_FIRST_TESTS = ("transitivity", "leo", "proof", "rotation", "entropy", "lyapunov", "zero_one")

Examined = tuple[Sequence[float], str]


@dataclass(frozen=True)
class Variable:
    """An output of a test: verdict codes, or floats with NaN where there is no number."""

    name: str
    long_name: str
    verdict: bool = False
    # Whether its floats are counts, which are drawn with a colour for each.
    discrete: bool = False
    # The code behind it, if that is a user's.
    source: str = ""

    @property
    def dtype(self) -> str:
        return "int8" if self.verdict else "float64"

    def filler(self, code: int) -> float:
        """What stands in for a result that is missing for the reason `code`."""
        return code if self.verdict else np.nan


def setting(default: float, least: float = 1, most: float = 10**9) -> Any:
    """A field of a test. It takes whole numbers only if its default is an int."""
    return field(default=default, metadata={"least": least, "most": most})


def seed_setting() -> Any:
    return setting(0, least=0, most=MAX_SEED)


def one_point(family: Family, values: Mapping[str, float]) -> Floats:
    return np.array([[values[name] for name in family.parameters]], float)


@dataclass(frozen=True, kw_only=True)
class Test(ABC):
    """Subclasses are frozen, keyword-only dataclasses whose fields are the settings."""

    name: ClassVar[str]
    _variables: ClassVar[tuple[Variable, ...]]
    # SELF_MAP, PIECES or LORENZ. Like the next three, it may be a property of the revision.
    _needs: ClassVar[Any] = LORENZ
    # Whether it has a kernel of its own for those maps that turn out to be Lorenz maps.
    _tuned: ClassVar[Any] = False
    # Whether two rising pieces count as the Lorenz map between the images of their cut, if the
    # domain is wider than that; and whether they do so even if the map turns outside.
    _narrows: ClassVar[Any] = False
    _narrows_past_turns: ClassVar[Any] = False
    # Whether it has nothing to say of a family whose maps are all continuous.
    _needs_a_jump: ClassVar[bool] = False
    # Raise it when a change alters results, so that no store mixes old and new. A store goes on
    # with the revision that it began with, so `self._revision` may be any earlier one.
    _revision: ClassVar[int] = 1

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            kind: Any = type(each.default)
            least, most = each.metadata["least"], each.metadata["most"]
            if not (is_number(value) and least <= value <= most and kind(value) == value):
                wanted = "a whole number" if kind is int else "a number"
                raise InputError(
                    f"{self.name}.{each.name} must be {wanted} from {least:,} to {most:,}, "
                    f"not {value!r}."
                )
            object.__setattr__(self, each.name, kind(value))

    def _settings(self) -> dict[str, Any]:
        return asdict(self)

    @abstractmethod
    def _run(self, family: Family, points: Floats) -> tuple[Array, ...]:
        """One array for each variable. `points` has a row a point and a column a parameter."""

    @abstractmethod
    def _examine(self, family: Family, values: Mapping[str, float]) -> Examined:
        """Each variable at one point, and a line or two on why it has that value, or none."""


@dataclass(frozen=True, kw_only=True)
class CellTest(Test):
    """A test of the whole cell around each point of a grid. It has no value at a lone point."""

    @abstractmethod
    def _run_cells(
        self, family: Family, fixed: Mapping[str, Any], edges: Mapping[str, Floats]
    ) -> tuple[Array, ...]:
        """One array for each variable. Each axis in `edges` has a row (low, high) a cell."""

    def _check_plane(self, family: Family, fixed: Mapping[str, Any], shape: Sequence[int]) -> None:
        """Refuse what the test cannot take, before a store is made for it."""

    def _run(self, family: Family, points: Floats) -> tuple[Array, ...]:
        raise self.needs_a_grid()

    def _examine(self, family: Family, values: Mapping[str, float]) -> Examined:
        raise self.needs_a_grid()

    def needs_a_grid(self) -> InputError:
        return InputError(
            f"{self.name} is about the cells of a grid, and single points have none. Sweep a plane "
            "with axes, give `check` a box such as beta=1.1..1.2, or use the test proof."
        )


def variables_of(test: Test) -> tuple[Variable, ...]:
    return test._variables


def settings_of(test: Test) -> dict[str, Any]:
    """All that a test's results depend on, besides the map."""
    return test._settings() | {"revision": test._revision}


def at_revision(test: Test, revision: object) -> Test:
    """The test as an earlier release computed it, if `revision` is an earlier one."""
    if revision not in range(1, test._revision):
        return test
    earlier = copy(test)
    object.__setattr__(earlier, "_revision", revision)
    return earlier


def arithmetic_of(test: Test) -> AbstractContextManager[None]:
    return library_functions(test._revision == 1 and test.name in _FIRST_TESTS)


def attributes_of(test: Test, variable: Variable) -> dict[str, Any]:
    flags = codes.flag_attributes(codes.VERDICTS) if variable.verdict else {}
    flags |= {"discrete": 1} if variable.discrete else {}
    flags |= {"source": variable.source} if variable.source else {}
    settings = json.dumps(settings_of(test))
    return {"long_name": variable.long_name, "test": test.name, "settings": settings, **flags}


def applies(test: Test, family: Family) -> bool:
    """False if the test needs a jump, and no map of the family can have one."""
    needs_jump = test._needs == LORENZ or test._needs_a_jump
    return not needs_jump or family.has_cut or family.has_python or may_jump(family.left)


def check_applies(test: Test, family: Family) -> None:
    if not applies(test, family):
        raise InputError(
            f"{test.name} needs a Lorenz map, and the family {family.name} has no cut. "
            "Drop this test, or give a map that jumps."
        )


def run_test(test: Test, family: Family, points: Floats) -> dict[str, Array]:
    """The value of each of the test's variables at each row of `points`."""
    with arithmetic_of(test):
        results = test._run(family, np.ascontiguousarray(points, float))
    return {each.name: result for each, result in zip(test._variables, results, strict=True)}


def examine(
    test: Test, family: Family, values: Mapping[str, float]
) -> tuple[dict[str, float], str]:
    """The value of each of the test's variables at one point, and the reason."""
    with arithmetic_of(test):
        results, reason = test._examine(family, values)
    return dict(zip((each.name for each in test._variables), results, strict=True)), reason


def explain(test: Test, family: Family, values: Mapping[str, float]) -> str:
    return examine(test, family, values)[1]

"""A user's own Python function of a `Map`, as a test."""

import inspect
import math
import re
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from numbers import Real
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Self, TypeVar

import numpy as np

from pipeline.errors import AssumptionError, InputError, MeasureError
from pipeline.files import DEVICE
from pipeline.hints import Array, Floats
from pipeline.kernels.record import SELF_MAP, Examined, Test, Variable, one_point
from pipeline.kernels.unanswered import Unanswered
from pipeline.maps.admissibility import are_admissible
from pipeline.maps.family import Family
from pipeline.maps.python_function import PythonFunction
from pipeline.maps.snapshot.reading import snapshot
from pipeline.sources import PACKAGE

# The one setting of a measure: the fingerprint of its function.
CODE = "code"
# It is tried at the admissible points of a sample, until it gives results and so their names.
SAMPLE_POINTS, MOST_TRIALS, MOST_FAILED_TRIALS = 2**16, 500, 20

# By name, like the tests in the registry: `Map` is built on the kernels.
_MAP = "pipeline.analysis.one_map.single_map:Map"
# The dimension of scattered points, the accessor, and results that pictures know by their names.
_TAKEN = ("point", "lorenz", "transitivity", "leo", "lens_k", "lens_n")
_WANTED = "Return one real number, or a dict of them; math.nan where there is none."

Dimension = TypeVar("Dimension", bound=Hashable)


class _ResultError(MeasureError, InputError):
    """The function ran, and returned what cannot be stored."""


@dataclass(frozen=True, kw_only=True)
class Measure(Test):
    name: str  # type: ignore[misc]
    function: PythonFunction
    # The keys of the dict that it returns, or its own name. Empty until that is known.
    results: tuple[str, ...] = ()

    _needs = SELF_MAP

    def __post_init__(self) -> None:
        for name in (self.name, *self.results):
            is_name = isinstance(name, str) and re.fullmatch(
                r"(?!__)\w[\w .+-]{0,63}(?<![ .])", name
            )
            if not is_name or name in _TAKEN or DEVICE.match(name):
                why = "is one of our own names" if name in _TAKEN else "cannot name a result"
                raise InputError(
                    f"{name!r:.70} {why}. Rename the function, or the key of its dict, to text "
                    'such as "mean_gap".'
                )

    @property
    def is_untried(self) -> bool:
        return not self.results

    @property
    def _variables(self) -> tuple[Variable, ...]:  # type: ignore[override]
        source = self.function.source
        return tuple(Variable(name, name.replace("_", " "), source=source) for name in self.results)

    def _settings(self) -> dict[str, Any]:
        return {CODE: self.function.fingerprint[:16]}

    def giving(self, results: Iterable[str]) -> Self:
        return replace(self, results=tuple(results))

    def tried(self, family: Family, points: Floats) -> Self:
        """With the names of its results. A function that only fails gets no store."""
        failures: list[MeasureError] = []
        for point in points[are_admissible(family, points)][:MOST_TRIALS]:
            try:
                # One map at a time, which compiles nothing.
                if numbers := self._at(next(_maps(family, point[None]))):
                    return self.giving(numbers)
            except AssumptionError:
                continue
            except MeasureError as error:
                failures.append(error)
                if len(failures) == MOST_FAILED_TRIALS:
                    break
        if failures:
            raise failures[0]
        return self.giving([self.name])

    def measured(
        self, family: Family, points: Floats
    ) -> tuple[dict[str, Array], Unanswered | None]:
        """NaN where a point is not admissible, or its map lacks what the function asks it for."""
        results = {name: np.full(len(points), np.nan) for name in self.results}
        places, lacking = np.flatnonzero(are_admissible(family, points)), []
        for place, m in zip(places.tolist(), _maps(family, points[places]), strict=True):
            try:
                numbers = self._at(m)
            except AssumptionError as error:
                lacking.append(str(error).rstrip("."))
                continue
            if numbers and numbers.keys() != results.keys():
                raise _ResultError(
                    f"{self.name} gave {', '.join(map(str, numbers))} at {_where(m)}, but "
                    f"{', '.join(results)} elsewhere. Return the same keys at every point."
                )
            for name, number in numbers.items():
                results[name][place] = number
        return results, Unanswered(self.name, len(lacking), lacking[0]) if lacking else None

    def _run(self, family: Family, points: Floats) -> tuple[Array, ...]:
        return tuple(self.measured(family, points)[0].values())

    def _examine(self, family: Family, values: Mapping[str, float]) -> Examined:
        results, unanswered = self.measured(family, one_point(family, values))
        return [each.item() for each in results.values()], unanswered.example if unanswered else ""

    def _at(self, m: Any) -> dict[str, float]:
        """By name. A bare NaN gives none, so that it can stand for a whole dict of them."""
        try:
            returned = self.function.frozen(m)
        except AssumptionError:
            raise
        except (Exception, SystemExit) as error:
            cause = traceback.format_exception_only(error)[0].strip()
            raise MeasureError(
                f"{self.name} failed at {_where(m)}{_line(error)}: {cause}"
            ) from error
        is_dict = isinstance(returned, Mapping) and len(returned) > 0
        numbers = {}
        for key, value in returned.items() if is_dict else [(self.name, returned)]:
            if (number := _real(value)) is None:
                what = _kind(value) + f" for {key!r}" * is_dict
                raise _ResultError(f"{self.name} returned {what} at {_where(m)}. {_WANTED}")
            numbers[key] = number
        return numbers if is_dict or not math.isnan(numbers[self.name]) else {}


def measure_of(function: Callable[..., Any], name: str | None = None) -> Measure:
    name = _name_of(function) if name is None else name
    if name == "<lambda>":
        raise InputError(
            'a lambda has no name for its result. Use def, or give one: {"rate": lambda m: ...}.'
        )
    try:
        inspect.signature(function, follow_wrapped=False).bind(None)
    except ValueError:
        pass  # Some callables do not tell their signature.
    except TypeError as error:
        raise InputError(
            f"{name} must take one argument, a pipeline.Map ({error}). The parameters are in "
            "m.parameters. Give any other argument a default, or use functools.partial."
        ) from None
    return Measure(name=name, function=snapshot(function, name))


def places_to_try(sizes: Mapping[Dimension, int]) -> dict[Dimension, Array]:
    """The indices, along each dimension of a grid, of the points of a fixed random sample."""
    total = math.prod(sizes.values())
    chosen = np.random.default_rng(0).choice(total, min(total, SAMPLE_POINTS), replace=False)
    places = np.unravel_index(chosen, tuple(sizes.values())) if sizes else ()
    return dict(zip(sizes, places, strict=True))


def _maps(family: Family, points: Floats) -> Iterator[Any]:
    return resolve_name(_MAP)._at_each(family, points)


def _name_of(function: Any) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        return _name_of(function.func)
    return getattr(function, "__name__", type(function).__name__)


def _real(value: Any) -> float | None:
    if value is np.ma.masked:
        return math.nan
    is_scalar = getattr(value, "shape", None) == () and value.dtype.kind in "biuf"
    with suppress(OverflowError):
        return float(value) if is_scalar or isinstance(value, Real | Decimal) else None
    return math.inf if value > 0 else -math.inf


def _kind(value: Any) -> str:
    if shape := getattr(value, "shape", None):
        return f"an array of shape {shape}"
    return "nothing" if value is None else f"the {type(value).__name__} {value!r:.40}"


def _where(m: Any) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in m.parameters.items()) or repr(m)


def _line(error: BaseException) -> str:
    """The deepest line of the first file that is not ours, which is the function's."""
    frames = traceback.extract_tb(error.__traceback__)
    if not (own := [f for f in frames if not Path(f.filename).is_relative_to(PACKAGE)]):
        return ""
    last = [frame for frame in own if frame.filename == own[0].filename][-1]
    # A cell's file has a made-up name, and a worker may not see it.
    is_cell = re.search(r"ipykernel_\d+|^<", last.filename)
    return f" (line {last.lineno} of {'the input' if is_cell else Path(last.filename).name})"

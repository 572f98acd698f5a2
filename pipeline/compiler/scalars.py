"""What operators and library functions mean in a kernel, on Python's own numbers.

Python raises where machine code gives inf or NaN. NumPy's scalars do not, but they are slow, their
small integers wrap, and their truths do not add. Whatever is not listed here is left to numba.
"""

import builtins
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

Function = Callable[..., Any]


class OnlyCompiledError(Exception):
    """Python is not sure to do what the machine code does."""


# Unsigned 64-bit integers stay NumPy's, since hashes rely on their wrapping.
_SIGNED_OR_SMALL = (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32)
_PYTHON_TYPES: dict[type, Function] = {np.float64: float, np.bool_: bool}
_PYTHON_TYPES |= dict.fromkeys(_SIGNED_OR_SMALL, int)


def plain(value: Any) -> Any:
    kind = _PYTHON_TYPES.get(type(value))
    return value if kind is None else kind(value)


def plain_within(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(plain_within, value))
    return plain(value)


def each(values: Any) -> Any:
    return map(plain, values) if type(values) is np.ndarray else values


def divide(a: Any, b: Any) -> Any:
    try:
        return a / b
    except ZeroDivisionError:
        return float(np.divide(a, b))


def divide_in_place(a: Any, b: Any) -> Any:
    return operator.itruediv(a, b) if type(a) is np.ndarray else divide(a, b)


def _total(name: str, numpy_name: str) -> Function:
    """The C library's function, as numba calls it. NumPy's may differ in the last bit."""
    in_c, in_numpy = getattr(math, name), getattr(np, numpy_name)

    def total(*arguments: float) -> float:
        try:
            return in_c(*arguments)
        except (ValueError, OverflowError):
            return float(in_numpy(*arguments))

    return total


_pow = _total("pow", "power")


def power(base: Any, exponent: Any) -> Any:
    if type(exponent) is not int or abs(exponent) > 2**16:
        return _pow(base, exponent)
    if exponent < 0 and type(base) is not float:
        raise OnlyCompiledError("a negative power of an integer")
    result, left = 1.0 if type(base) is float else 1, abs(exponent)
    while left:
        result, base, left = result * base if left & 1 else result, base * base, left >> 1
    return 1.0 / result if exponent < 0 else result


def invert(value: Any) -> Any:
    return not value if type(value) is bool else ~value


def method(owner: Any, name: str, *arguments: Any) -> Any:
    if name == "view":
        return plain(np.asarray(owner).view(*arguments)[()])
    if name == "sum" and not arguments:
        return _sum(owner)
    if name in ("fill", "copy", "sort", "reshape", "ravel", "min", "max", "any", "all", "append"):
        return plain(getattr(owner, name)(*arguments))
    raise OnlyCompiledError(f"the method {name}")


def _sum(values: Any, total: Any = 0) -> Any:
    """From left to right. NumPy sums in pairs, and Python may make up for rounding."""
    for value in each(values.ravel() if type(values) is np.ndarray else values):
        total += value
    return total


def _whole(rounded: Function) -> Function:
    """NaN has no integer, but a kernel may work one out that it will not use."""

    def whole(value: Any, *digits: int) -> int:
        if digits:
            raise OnlyCompiledError("rounding to digits")
        return rounded(value) if -(2**63) <= value < 2**64 else -(2**63)

    return whole


_int = _whole(int)


def _wrapping(kind: Any) -> Function:
    least, span = int(np.iinfo(kind).min), 2 ** np.iinfo(kind).bits
    made = _PYTHON_TYPES.get(kind, kind)
    return lambda value: made((_int(value) - least) % span + least)


def _exact(function: Function) -> Function:
    return lambda *arguments, **options: plain(function(*arguments, **options))


def _extreme(function: Function) -> Function:
    return lambda *values: function(*values) if values[1:] else function(each(values[0]))


def _floor(x: float) -> float:
    return x // 1.0 if -math.inf < x < math.inf else x


def _scalar_or(on_scalar: Function, on_array: Function) -> Function:
    return lambda x: on_array(x) if type(x) is np.ndarray else on_scalar(x)


_IN_C = "sqrt exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh"
_INVERSES = "sin cos tan tan2 sinh cosh tanh"
_NUMPY_NAMES = {name: name for name in _IN_C.split()} | {"pow": "power"}
_NUMPY_NAMES |= {f"a{name}": f"arc{name}" for name in _INVERSES.split()}
_WITHOUT_ROUNDING = (
    "empty zeros ones full empty_like zeros_like full_like arange array sort searchsorted argmin "
    "argmax min max any all abs fabs sign ceil trunc rint copysign signbit fmod mod nextafter "
    "ldexp count_nonzero flatnonzero"
)

# Each function that a kernel may call, and what runs in its place.
MEANINGS: dict[Any, Function] = {
    **{kept: kept for kept in (abs, len, range, bool, float, all, any, reversed, divmod)},
    **{kept: kept for kept in (math.isnan, math.isinf, math.isfinite, math.fabs, math.copysign)},
    **{kept: kept for kept in (math.frexp, math.ldexp, math.gcd, math.nextafter, math.erf)},
    **{getattr(np, name): _exact(getattr(np, name)) for name in _WITHOUT_ROUNDING.split()},
    **{getattr(math, name): _total(name, other) for name, other in _NUMPY_NAMES.items()},
    **{getattr(np, other): _total(name, other) for name, other in _NUMPY_NAMES.items()},
    **{kind: _wrapping(kind) for kind in (*_SIGNED_OR_SMALL, np.uint64)},
    **{rounded: _whole(rounded) for rounded in (int, round, math.floor, math.ceil, math.trunc)},
    min: _extreme(min),
    max: _extreme(max),
    pow: power,
    sum: _sum,
    np.sum: _sum,
    enumerate: lambda values, start=0: enumerate(each(values), start),
    zip: lambda *columns: builtins.zip(*map(each, columns), strict=False),
    np.float64: float,
    np.bool_: bool,
    np.floor: _scalar_or(_floor, np.floor),
    np.isnan: _scalar_or(math.isnan, np.isnan),
    np.isinf: _scalar_or(math.isinf, np.isinf),
    np.isfinite: _scalar_or(math.isfinite, np.isfinite),
    np.minimum: lambda a, b: a if a <= b or a != a else b,
    np.maximum: lambda a, b: a if a >= b or a != a else b,
}

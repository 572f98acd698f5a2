"""The numba plumbing that lets kernels run code written for `Interval`."""

import operator
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from numba import types
from numba.core.imputils import lower_getattr
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    models,
    overload,
    overload_attribute,
    overload_method,
    register_jitable,
    register_model,
)

Function = Callable[..., Any]

# Unless it is given, a function takes `forceinline` from its caller.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": False}
_INLINED = {"strict": False, "jit_options": OPTIONS | {"forceinline": True}}


def twofold(function: Function) -> Any:
    """Mark a function that kernels can call on doubles, and Python as it stands on rationals."""
    return register_jitable(**OPTIONS)(function)


def twins(in_python: Function, write: Callable[[Any], Function]) -> Any:
    """`in_python`, whose body in kernels `write` supplies for the class of its first argument."""
    overload(in_python, **_INLINED)(lambda *kinds: write(kinds[0].instance_class))
    return in_python


def _member(place: int, context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """numba's own wrappers go through memory, in five times as many instructions to compile."""
    return builder.extract_value(value, place)


class Struct:
    """A type of value in kernels that consists of the doubles `members`."""

    def __init__(self, name: str, *members: str) -> None:
        self.kind = type(f"{name}Type", (types.Type,), {})
        self.type, self.members = self.kind(name), members
        layout = [(member, types.float64) for member in members]
        register_model(self.kind)(lambda manager, kind: models.StructModel(manager, kind, layout))
        typings = {f"resolve_{member}": lambda *_: types.float64 for member in members}
        infer_getattr(type(f"{name}Members", (AttributeTemplate,), {"key": self.kind, **typings}))
        for place, member in enumerate(members):
            lower_getattr(self.kind, member)(partial(_member, place))

    def construction(self) -> tuple[Any, Function]:
        """What an `intrinsic` returns to make the value from its members."""

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            made = context.get_constant_undef(self.type)
            for place, value in enumerate(values):
                made = builder.insert_value(made, value, place)
            return made

        return self.type(*[types.float64] * len(self.members)), build

    def method(self, body: Function) -> Any:
        """Make `body` the method or operator of its name."""

        def choose(*kinds: Any) -> Any:
            return body if kinds[0] == self.type else None

        if body.__name__.startswith("__"):
            overload(getattr(operator, body.__name__.strip("_")), **_INLINED)(choose)
        else:
            overload_method(self.kind, body.__name__, **_INLINED)(wraps(body)(choose))
        return body

    def attribute(self, body: Function) -> Any:
        overload_attribute(self.kind, body.__name__, **_INLINED)(lambda value: body)
        return body

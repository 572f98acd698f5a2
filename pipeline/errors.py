"""The errors that reach users as one message, and help for finding and wording them."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec
from numbers import Real
from typing import TypeGuard


class InputError(ValueError):
    """The request is wrong. The message names the cause and the fix. It is a `ValueError`.

    Examples
    --------
    >>> try:
    ...     pipeline.Map("beta", alpha=0.9, beta=1.2)
    ... except pipeline.InputError as error:
    ...     print(error)
    Map('beta', alpha=0.9, beta=1.2) is not admissible: alpha + beta <= 2 fails.
    """


class AssumptionError(InputError):
    """The request is fine, but this map has no such thing: no density, say."""


class RunError(RuntimeError):
    """The request is fine but could not be finished. Finished work is kept."""


class MeasureError(RunError):
    """A user's own function failed at a point."""


class AssumptionWarning(UserWarning):
    """Some admissible maps break what a test assumes, and got no result."""


def is_number(value: object) -> TypeGuard[float]:
    """Python counts True and False as numbers, which in a user's input they never are."""
    return isinstance(value, Real) and not isinstance(value, bool)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one if any is near."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = get_close_matches(str(name).casefold(), by_folded, n=1)
    hint = f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
    choices = ", ".join(by_folded.values()) or "none"
    return InputError(f"unknown {kind} {name!r}.{hint} Choices: {choices}.")


def require_extra(extra: str, *modules: str) -> None:
    """Refuse, with the install command, unless the modules of an optional part are present."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise InputError(
            f"this needs {', '.join(missing)}. "
            f'In the lorenz-sweep source folder, run: pip install ".[{extra}]"'
        )

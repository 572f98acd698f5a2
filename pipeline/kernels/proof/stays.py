"""The hypotheses under which a two-branch form is the map that was typed as one formula.

A switch keeps its state on a branch if its argument is monotone there, within its bounds at both
ends, and strictly so at one.
"""

from collections.abc import Iterator

from pipeline.kernels.proof.identities import ALWAYS, NEVER, constant_value, when_equal
from pipeline.maps.derivative import ZERO
from pipeline.maps.expression import Expr, Name, X, call, names, varies
from pipeline.maps.pieces.forms import LEFT, Form, Stay
from pipeline.maps.rewriting import at, is_affine, replaced, unwrapped

_MONOTONE = "each switch in the formula is on a linear function of x or of the branch"
_STAYS = "the formula switches only at the cut, and where its pieces meet"


def stay_hypotheses(form: Form) -> Iterator[tuple[str, Expr]]:
    for stay in form.stays:
        if not _is_monotone(stay.argument, form.left if stay.side == LEFT else form.right):
            yield _MONOTONE, NEVER
            continue
        yield from ((_STAYS, condition) for condition in _conditions(form, stay))


def _is_monotone(argument: Expr, branch: Expr) -> bool:
    """A branch is proved to increase, and so whatever it is linear in is monotone."""
    if is_affine(argument):
        return True
    core = [*unwrapped(argument, ZERO)][-1]
    in_core = replaced(branch, {core: Name("_core")})
    return not varies(in_core) and is_affine(replaced(in_core, {Name("_core"): X}))


def _conditions(form: Form, stay: Stay) -> Iterator[Expr]:
    outer = at(stay.argument, form.lower if stay.side == LEFT else form.upper)
    ends = outer, form.value_at_cut(stay.argument)
    found = []
    if stay.least is not None:
        found.append(_in_order(*((stay.least, end) for end in ends)))
    if stay.most is not None:
        found.append(_in_order(*((end, stay.most) for end in ends)))
    yield from found
    # An identity holds only where its formulas have values.
    if names(outer) and all(each == ALWAYS for each in found):
        yield call("defined", outer)


def _in_order(*pairs: tuple[Expr, Expr]) -> Expr:
    """Both pairs are in order, and one of them strictly."""
    weak: list[Expr] = []
    strict: list[Expr] = []
    for small, large in pairs:
        if (margin := constant_value(call("-", large, small))) is not None:
            weak.append(ALWAYS if margin >= 0 else NEVER)
            strict.append(ALWAYS if margin > 0 else NEVER)
        else:
            weak.append(either(when_equal(small, large), call("<=", small, large)))
            strict.append(call("<", small, large))
    if ALWAYS in strict:
        return _both(*weak)
    return either(_both(strict[0], weak[1]), _both(strict[1], weak[0]))


def either(first: Expr, second: Expr) -> Expr:
    if ALWAYS in (first, second):
        return ALWAYS
    return second if first == NEVER else first if second == NEVER else call("or", first, second)


def _both(first: Expr, second: Expr) -> Expr:
    if NEVER in (first, second):
        return NEVER
    return second if first == ALWAYS else first if second == ALWAYS else call("and", first, second)

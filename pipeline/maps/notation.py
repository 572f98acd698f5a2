"""What the notation of papers stands for, in the few operations of an expression tree."""

from collections.abc import Callable

from pipeline.maps.expression import (
    CONNECTIVES,
    ELEMENTARY,
    Call,
    Expr,
    X,
    call,
    is_truth,
    number,
    varies,
)

ONE = number(1)
# Known by identity, so that a `where(c, u, 0)` that was typed out stays as it was typed.
_SHUT = number(0)
_INVERSES = {"+": "-", "*": "/"}


def modulo(u: Expr, v: Expr = ONE) -> Expr:
    """The remainder that has the sign of v, as in MATLAB and NumPy."""
    if v == ONE:
        return call("-", u, call("floor", u))
    return call("-", u, call("*", v, call("floor", call("/", u, v))))


def sign(u: Expr) -> Expr:
    """Where u can vanish only at a cut, the map takes one side's value there, as at any cut."""
    rest = ONE if _is_shifted_x(u) else call("where", call("<", number(0), u), ONE, number(0))
    return call("where", call("<", u, number(0)), number(-1), rest)


def _is_shifted_x(u: Expr) -> bool:
    match u:
        case Call("+" | "-", (first, second)):
            return X in (first, second) and varies(first) != varies(second)
    return u == X


def step(u: Expr, at_zero: Expr = ONE) -> Expr:
    if at_zero == ONE:
        return _gate(call("<=", number(0), u), ONE)
    return _gate(call("<=", number(0), u), call("where", call("<", number(0), u), ONE, at_zero))


def arithmetic(op: str, *args: Expr) -> Expr:
    """An operation in which a comparison counts as 1 or 0.

    A factor that is off makes the product 0 even where the rest has no value, as in
    (x > c)*sqrt(x - c).
    """
    args = tuple(_gate(each, ONE) if is_truth(each) else each for each in args)
    if op not in ("*", "/"):
        return Call(op, args)
    first, u = _opened(args[0])
    second, v = _opened(args[1]) if op == "*" else (None, args[1])
    condition = call("and", first, second) if first and second else first or second
    if condition is None:
        return Call(op, args)
    return _gate(condition, u if v == ONE else v if (op, u) == ("*", ONE) else call(op, u, v))


def _gate(condition: Expr, value: Expr) -> Expr:
    return call("where", condition, value, _SHUT)


def _opened(factor: Expr) -> tuple[Expr | None, Expr]:
    match factor:
        case Call("where", (condition, value, otherwise)) if otherwise is _SHUT:
            return condition, value
    return None, factor


def _plain(op: str) -> Callable[..., Expr]:
    return lambda *args: Call(op, args)


# For each function, the numbers of arguments that it takes, and its tree.
FUNCTIONS: dict[str, tuple[tuple[int, ...], Callable[..., Expr]]] = {
    **{name: ((1,), _plain(name)) for name in (*ELEMENTARY, "abs", "floor")},
    **{name: ((2,), _plain(name)) for name in ("min", "max")},
    "pow": ((2,), _plain("^")),
    "where": ((3,), _plain("where")),
    "ceil": ((1,), lambda u: call("neg", call("floor", call("neg", u)))),
    "frac": ((1,), modulo),
    "mod": ((2,), modulo),
    "sign": ((1,), sign),
    "heaviside": ((1, 2), step),
}
ALIASES = {
    "ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "sgn": "sign",
    "H": "heaviside", "Heaviside": "heaviside", "minimum": "min", "maximum": "max", "power": "pow",
    "absolute": "abs", "fabs": "abs", "remainder": "mod",
}  # fmt: skip


def regrouped(expr: Expr, levels: int) -> Expr:
    """Each long sum or product in the top `levels` as halves of halves, so that it is shallow."""
    if not (isinstance(expr, Call) and levels):
        return expr
    kinds = [*_INVERSES.items(), *((op, op) for op in CONNECTIVES)]
    ops = next((pair for pair in kinds if expr.op in pair), None)
    if ops is None:
        return Call(expr.op, tuple(regrouped(each, levels - 1) for each in expr.args))
    terms = []
    while isinstance(expr, Call) and expr.op in ops:
        terms.append((expr.op != ops[0], regrouped(expr.args[1], levels - 1)))
        expr = expr.args[0]
    return _halved(ops, [(False, regrouped(expr, levels - 1)), *reversed(terms)])


def _halved(ops: tuple[str, str], terms: list[tuple[bool, Expr]]) -> Expr:
    """Each term comes with whether it is inverted; the result is relative to the first."""
    if len(terms) == 1:
        return terms[0][1]
    half = (len(terms) + 1) // 2
    op = ops[terms[half][0] != terms[0][0]]
    return call(op, _halved(ops, terms[:half]), _halved(ops, terms[half:]))


def hint_for(name: str, variable: str = "x") -> str:
    """Advice, after a space, for a parameter whose name was probably meant as something else."""
    if name == "e":
        return " For Euler's number, write exp(1), or exp(u) for e^u."
    if name[-1] in "²³" and name[:-1]:
        return (
            f" {name} is read as one name; for a power write {name[:-1]}^{2 + (name[-1] == '³')}."
        )
    for head, tail in ((name.removesuffix(variable), variable), ("π", name[1:])):
        if head + tail == name and head.isalpha() and tail.isalpha():
            return f" {name} is read as one name; for a product write {head}*{tail}."
    return ""

"""The derivative of an expression tree with respect to x."""

from pipeline.maps.expression import Call, Expr, Foreign, Number, X, call, nodes, number, varies
from pipeline.maps.formula import parse

ZERO, ONE = number(0), number(1)

_OUTER = {
    "sqrt": "1/(2*sqrt(u))",
    "exp": "exp(u)",
    "log": "1/u",
    "sin": "cos(u)",
    "cos": "-sin(u)",
    "tan": "1 + tan(u)^2",
    "arcsin": "1/sqrt(1 - u^2)",
    "arccos": "-1/sqrt(1 - u^2)",
    "arctan": "1/(1 + u^2)",
    "sinh": "cosh(u)",
    "cosh": "sinh(u)",
    "tanh": "1 - tanh(u)^2",
    "abs": "where(u < 0, -1, 1)",
    "neg": "-1",
    "floor": "0",
}


def has_derivative(expr: Expr) -> bool:
    """False if x passes through a Python function, whose inside is unknown."""
    return not any(isinstance(node, Foreign) and varies(node) for node in nodes(expr))


def derivative(expr: Expr) -> Expr:
    """At a corner or a jump between pieces, this is the derivative of one of the two pieces."""
    if not varies(expr):
        return ZERO
    match expr:
        case Call("+" | "-" as op, (u, v)):
            return _sum(op, derivative(u), derivative(v))
        case Call("*", (u, v)):
            return _sum("+", _product(derivative(u), v), _product(u, derivative(v)))
        case Call("/", (u, v)):
            return call("/", _sum("-", derivative(u), _product(expr, derivative(v))), v)
        case Call("^", (u, v)) if not varies(v):
            lowered = Number(v.value - 1) if isinstance(v, Number) else call("-", v, ONE)
            return _product(_product(v, call("^", u, lowered)), derivative(u))
        case Call("^", (u, v)):
            return _product(expr, derivative(call("*", v, call("log", u))))
        case Call("min", (u, v)):
            return call("where", call("<", u, v), derivative(u), derivative(v))
        case Call("max", (u, v)):
            return call("where", call("<", v, u), derivative(u), derivative(v))
        case Call("where", (condition, u, v)):
            return call("where", condition, derivative(u), derivative(v))
        case Call(op, (u,)):
            return _product(parse(_OUTER[op], op, {"u": u}), derivative(u))
    assert expr == X, "ask has_derivative first"
    return ONE


def _sum(op: str, u: Expr, v: Expr) -> Expr:
    if v == ZERO:
        return u
    if u == ZERO:
        return v if op == "+" else call("neg", v)
    return call(op, u, v)


def _product(u: Expr, v: Expr) -> Expr:
    if ZERO in (u, v):
        return ZERO
    if ONE in (u, v):
        return v if u == ONE else u
    return call("*", u, v)

"""Write the recipes of `arithmetic.portable` as LLVM instructions, on a double or on a vector."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from pipeline.arithmetic.portable.functions import OF_FLOATS, RECIPES, unrolled_function
from pipeline.arithmetic.portable.recipe import Table

_DOUBLE, _I32, _I64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


def _operator(on_doubles: str, on_integers: str, swapped: bool = False) -> Callable[..., Any]:
    def apply(self: "_Value", other: Any) -> "_Value":
        operands = [self.value, self.writer.lifted(other, self.kind)]
        write = getattr(self.writer.builder, on_doubles if self.kind == _DOUBLE else on_integers)
        return _Value(self.writer, write(*(operands[::-1] if swapped else operands)))

    return apply


def _comparison(op: str) -> Callable[..., Any]:
    def compare(self: "_Value", other: Any) -> "_Value":
        builder = self.writer.builder
        on_doubles = builder.fcmp_unordered if op == "!=" else builder.fcmp_ordered
        write = on_doubles if self.kind == _DOUBLE else builder.icmp_signed
        return _Value(self.writer, write(op, self.value, self.writer.lifted(other, self.kind)))

    return compare


class _Value:
    """An LLVM value whose operators write instructions."""

    def __init__(self, writer: "_Writer", value: Any) -> None:
        self.writer, self.value = writer, value
        self.kind = getattr(value.type, "element", value.type)

    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", swapped=True)
    __truediv__, __rtruediv__ = _operator("fdiv", ""), _operator("fdiv", "", swapped=True)
    __and__, __or__, __xor__ = _operator("", "and_"), _operator("", "or_"), _operator("", "xor")
    # Recipes shift no negative number, and vectors shift unsigned ones faster.
    __lshift__, __rshift__ = _operator("", "shl"), _operator("", "lshr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__, __ne__ = _comparison("=="), _comparison("!=")

    def __neg__(self) -> "_Value":
        return _Value(self.writer, self.writer.builder.fneg(self.value))

    def __abs__(self) -> "_Value":
        return _Value(self.writer, call_intrinsic(self.writer.builder, "fabs", self.value))


class _Writer:
    """A recipe's `Operations`. With no `width`, on single numbers."""

    def __init__(self, builder: Any, width: int | None) -> None:
        self.builder, self.width = builder, width

    def wide(self, kind: Any) -> Any:
        return ir.VectorType(kind, self.width) if self.width else kind

    def lifted(self, value: Any, kind: Any) -> Any:
        if isinstance(value, _Value):
            return value.value
        constant = kind(float(value) if kind == _DOUBLE else value)
        return self.wide(kind)([constant] * self.width) if self.width else constant

    def where(self, truth: _Value, chosen: Any, other: Any) -> _Value:
        kind = getattr(chosen, "kind", _DOUBLE if isinstance(chosen, float) else _I64)
        choices = (self.lifted(each, kind) for each in (chosen, other))
        return _Value(self, self.builder.select(truth.value, *choices))

    def bits(self, double: _Value) -> _Value:
        return _Value(self, self.builder.bitcast(double.value, self.wide(_I64)))

    def double(self, bits: _Value) -> _Value:
        return _Value(self, self.builder.bitcast(bits.value, self.wide(_DOUBLE)))

    def sqrt(self, double: _Value) -> _Value:
        return _Value(self, call_intrinsic(self.builder, "sqrt", double.value))

    def row(self, table: Table, place: _Value) -> list[_Value]:
        """One load a lane brings its whole row, which is quicker than a gather for each column."""
        builder, columns = self.builder, table().shape[1]
        kind = ir.VectorType(_DOUBLE if table().dtype.kind == "f" else _I64, columns)
        start = builder.bitcast(_constant_array(builder.module, table), kind.as_pointer())
        if not self.width:
            row = builder.load(builder.gep(start, [place.value]), align=8)
            return [_Value(self, builder.extract_element(row, _I32(n))) for n in range(columns)]
        places = [builder.extract_element(place.value, _I32(lane)) for lane in range(self.width)]
        rows = [builder.load(builder.gep(start, [each]), align=8) for each in places]
        while len(rows) > 1:
            both = range(2 * rows[0].type.count)
            rows = [_picked(builder, rows[n], rows[n + 1], both) for n in range(0, len(rows), 2)]
        picks = (range(n, columns * self.width, columns) for n in range(columns))
        return [_Value(self, _picked(builder, rows[0], rows[0], each)) for each in picks]


def _picked(builder: Any, first: Any, second: Any, places: range) -> Any:
    order = ir.VectorType(_I32, len(places))([_I32(place) for place in places])
    return builder.shuffle_vector(first, second, order)


def _constant_array(module: Any, table: Table) -> Any:
    name = f"portable.{table.__name__}"
    if name not in module.globals:
        data = cgutils.make_bytearray(table().tobytes())
        cgutils.global_constant(module, name, data, linkage="linkonce_odr").align = 64
    return module.globals[name]


def call_intrinsic(builder: Any, name: str, value: Any) -> Any:
    suffix = f"v{value.type.count}f64" if isinstance(value.type, ir.VectorType) else "f64"
    kind = ir.FunctionType(value.type, [value.type])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
    return builder.call(function, [value])


def call_on_doubles(builder: Any, name: str, arguments: list[Any]) -> Any:
    """A call and not a copy, which keeps compiling short."""
    symbol, recipe = f"portable.{name}", RECIPES[name]
    if symbol not in builder.module.globals:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(arguments))
        function = ir.Function(builder.module, kind, symbol)
        function.linkage = "linkonce_odr"
        for attribute in ("noinline", "nounwind", "readnone"):
            function.attributes.add(attribute)
        writer = _Writer(body := ir.IRBuilder(function.append_basic_block()), None)
        values = [_Value(writer, each) for each in function.args]
        with body.if_then(recipe.is_usual(*values).value, likely=True):
            body.ret(recipe.usual(writer, *values).value)
        body.ret(recipe.unusual(writer, *values).value)
    return builder.call(builder.module.globals[symbol], arguments)


def call_on_vectors(builder: Any, name: str, arguments: list[Any]) -> Any:
    width, recipe = arguments[0].type.count, RECIPES[name]
    writer = _Writer(builder, width)
    values = [_Value(writer, each) for each in arguments]
    usual_lanes = builder.bitcast(recipe.is_usual(*values).value, ir.IntType(width))
    # A recipe masks each place in a table, so any lane may take the usual way first.
    result = cgutils.alloca_once_value(builder, recipe.usual(writer, *values).value)
    with (
        builder.if_then(builder.icmp_signed("!=", usual_lanes, usual_lanes.type(-1)), likely=False),
        cgutils.for_range(builder, _I64(width)) as lane,
    ):
        own = [builder.extract_element(each, lane.index) for each in arguments]
        is_done = recipe.is_usual(*(_Value(_Writer(builder, None), each) for each in own))
        with builder.if_then(builder.not_(is_done.value)):
            redone = call_on_doubles(builder, name, own)
            builder.store(builder.insert_element(builder.load(result), redone, lane.index), result)
    return builder.load(result)


def _lower(name: str, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pairs = zip(values, signature.args, strict=True)
    doubles = [context.cast(builder, value, kind, types.float64) for value, kind in pairs]
    return call_on_doubles(builder, name, doubles)


# By name, the functions of floats that a kernel may call.
IN_KERNELS = OF_FLOATS
exp, log = IN_KERNELS["exp"], IN_KERNELS["log"]
for _name, _function in IN_KERNELS.items():
    type_callable(_function)(lambda context: lambda x, y=None, z=None: types.float64)
    lower_builtin(_function, types.VarArg(types.Number))(partial(_lower, _name))
    cast(Any, _function).meaning = partial(unrolled_function, _name)

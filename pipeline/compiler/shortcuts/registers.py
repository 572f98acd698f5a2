"""Keep values in registers, where numba sends them through memory for LLVM to bring them back."""

from collections import Counter
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.ir_utils import get_definition, guard
from numba.core.lowering import Lower
from numba.np.arrayobj import fix_integer_index, load_item, store_item

from pipeline.compiler.shortcuts.common import Method, Shortcut, is_counted


def _with_first_block(find: Method) -> Method:
    """Every block comes after the first, so what is set once and there needs no place in memory."""

    def find_singly_assigned(lower: Any) -> None:
        find(lower)
        if lower.func_ir.is_generator:
            return
        targets = {
            label: [each.target.name for each in block.find_insts(ir.Assign)]
            for label, block in lower.blocks.items()
        }
        times = Counter(name for names in targets.values() for name in names)
        lower._singly_assigned_vars |= {
            name
            for name in targets[lower.firstblk]
            if times[name] == 1 and not is_counted(lower.context, lower.typeof(name))
        }

    return find_singly_assigned


def _element_pointer(lower: Any, array: Any, index: Any) -> Any:
    """None unless whole numbers name one number in a contiguous array, with no bounds to check."""
    context, builder = lower.context, lower.builder
    kind, index_kind = lower.typeof(array.name), lower.typeof(index.name)
    is_tuple = isinstance(index_kind, types.BaseTuple)
    kinds = list(index_kind) if is_tuple else [index_kind]
    if not (
        type(kind) is types.Array
        and (kind.layout, kind.ndim) == ("C", len(kinds))
        and isinstance(kind.dtype, types.Number | types.Boolean)
        and all(isinstance(each, types.Integer) for each in kinds)
        and not context.enable_boundscheck
    ):
        return None
    whole, given = lower.loadvar(array.name), lower.loadvar(index.name)
    place_of = context.data_model_manager[kind].get_field_position
    shape = [builder.extract_value(whole, [place_of("shape"), axis]) for axis in range(kind.ndim)]
    axes = zip(
        kinds, cgutils.unpack_tuple(builder, given) if is_tuple else [given], shape, strict=True
    )
    indices = [fix_integer_index(context, builder, *axis) for axis in axes]
    data = builder.extract_value(whole, place_of("data"))
    return cgutils.get_item_pointer2(context, builder, data, shape, None, "C", indices)


def _reading_elements(read: Method) -> Method:
    def lower_getitem(
        lower: Any, wanted: Any, expr: Any, array: Any, index: Any, *rest: Any
    ) -> Any:
        if (pointer := _element_pointer(lower, array, index)) is None:
            return read(lower, wanted, expr, array, index, *rest)
        kind = lower.typeof(array.name)
        found = load_item(lower.context, lower.builder, kind, pointer)
        return lower.context.cast(lower.builder, found, kind.dtype, wanted)

    return lower_getitem


def _writing_elements(write: Method) -> Method:
    def lower_setitem(lower: Any, array: Any, index: Any, value: Any, signature: Any) -> None:
        kind = lower.typeof(array.name)
        is_element = signature.args[2] == getattr(kind, "dtype", None)
        if is_element and (pointer := _element_pointer(lower, array, index)) is not None:
            number = lower._cast_var(value, kind.dtype)
            store_item(lower.context, lower.builder, kind, number, pointer)
        else:
            write(lower, array, index, value, signature)

    return lower_setitem


def _has_no_step(lower: Any, span: Any) -> bool:
    """Whether this variable is surely range(stop) or range(start, stop), of signed 64 bits."""
    made = guard(get_definition, lower.func_ir, span)
    return (
        lower.typeof(span.name) == types.range_state64_type
        and getattr(made, "op", None) == "call"
        and getattr(lower.typeof(made.func.name), "typing_key", None) is range
        and len(made.args) in (1, 2)
        and made.vararg is None
    )


def _counting_by_one(lower_any: Method) -> Method:
    """numba divides by the step, and may raise for a step of 0, which every caller looks for."""

    def lower_expr(lower: Any, wanted: Any, expr: Any) -> Any:
        if not (expr.op == "getiter" and _has_no_step(lower, expr.value)):
            return lower_any(lower, wanted, expr)
        builder, model = lower.builder, lower.context.data_model_manager[wanted]
        start, stop, step = cgutils.unpack_tuple(builder, lower.loadvar(expr.value.name), 3)
        length, zero = builder.sub(stop, start), start.type(0)
        count = builder.select(builder.icmp_signed(">", length, zero), length, zero)
        now, left = (cgutils.alloca_once_value(builder, each) for each in (start, count))
        made = lower.context.get_constant_undef(wanted)
        for name, member in {"iter": now, "stop": stop, "step": step, "count": left}.items():
            made = builder.insert_value(made, member, model.get_field_position(name))
        return made

    return lower_expr


REGISTERS: list[Shortcut] = [
    (Lower, "_find_singly_assigned_variable", _with_first_block),
    (Lower, "lower_getitem", _reading_elements),
    (Lower, "lower_setitem", _writing_elements),
    (Lower, "lower_expr", _counting_by_one),
]

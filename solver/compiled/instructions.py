"""The machine code of the functions that lanes.py declares, and of arithmetic on lanes."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


def globals_for(function: Any, translate: Callable[[Any], Any]) -> dict[str, Any]:
    """A function's globals for numba: instructions are this module's, and other callees are translated."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(callee := names.get(name), "is_instruction"):
            names[name] = globals()[names[name].__name__] if names[name].is_instruction else translate(callee)
    return names


class Lanes(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(f"Lanes({scalar})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.scalar).get_value_type(), 4))


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: Lanes) -> Any:
    """A number in every lane, or lanes in another precision."""
    vector = context.get_value_type(wanted)
    if isinstance(given, Lanes):
        return value if given == wanted else builder.fpext(value, vector)
    value, result = context.cast(builder, value, given, wanted.scalar), ir.Constant(vector, ir.Undefined)
    for index in range(4):
        result = builder.insert_element(result, value, ir.IntType(32)(index))
    return result


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def widest(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            kinds = [kind for kind in (left, right) if isinstance(kind, Lanes)]
            return max(kinds, key=lambda kind: kind.scalar.bitwidth, default=None)

        return typer

    @lower_builtin(operation, Lanes, Lanes)
    @lower_builtin(operation, types.Number, Lanes)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [
            _spread(context, builder, value, kind, signature.return_type)
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return getattr(builder, instruction)(*operands, flags=["contract"])


for _operations, _instruction in (
    ((operator.add, operator.iadd), "fadd"),
    ((operator.sub, operator.isub), "fsub"),
    ((operator.mul,), "fmul"),
):
    for _operation in _operations:
        _define(_operation, _instruction)


def _check(context: Any, builder: Any, index: Any, count: Any) -> None:
    """Raise IndexError unless 0 <= index < count, if the kernel is a checked one."""
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, count)


def _address(context: Any, builder: Any, signature: Any, values: Any, pointee: Any, run: int = 1) -> Any:
    """Of an array's index-th `pointee`, from which on `run` of them are to be used."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    count = builder.sdiv(
        builder.mul(array.nitems, array.itemsize), index.type(context.get_abi_sizeof(pointee))
    )
    _check(context, builder, index, builder.sub(count, index.type(run - 1)))
    return builder.gep(builder.bitcast(array.data, pointee.as_pointer()), [index], inbounds=True)


def _contiguous(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C"


@intrinsic
def item(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = builder.load(
            _address(context, builder, signature, values, context.get_data_type(array.dtype))
        )
        return context.cast(builder, value, array.dtype, types.int64)

    return (types.int64(array, index), emit) if _contiguous(array) else None


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, values, vector), align=4)

    return (Lanes(array.dtype)(array, row), emit) if _contiguous(array) else None


@intrinsic
def load_from(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, signature, values, context.get_data_type(array.dtype), run=4)
        vector = context.get_value_type(signature.return_type)
        return builder.load(builder.bitcast(first, vector.as_pointer()), align=4)

    return (Lanes(array.dtype)(array, index), emit) if _contiguous(array) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values, values[2].type), align=4)

    return (
        (types.void(array, row, value), emit) if _contiguous(array) and value == Lanes(array.dtype) else None
    )


@intrinsic
def add(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, values[2].type)
        builder.store(
            builder.fadd(builder.load(address, align=4), values[2], flags=["contract"]), address, align=4
        )

    return (
        (types.void(array, row, value), emit) if _contiguous(array) and value == Lanes(array.dtype) else None
    )


@intrinsic
def zero(typing: Any, like: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return Lanes(getattr(like, "dtype", like))(like), emit


@intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _check(context, builder, values[1], values[1].type(4))
        return builder.extract_element(*values)

    return value.scalar(value, types.intp), emit


@intrinsic
def with_lane(typing: Any, value: Any, index: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _check(context, builder, values[1], values[1].type(4))
        return builder.insert_element(
            values[0], context.cast(builder, values[2], number, value.scalar), values[1]
        )

    return value(value, types.intp, number), emit


@intrinsic
def total(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, c, d = (builder.extract_element(values[0], ir.IntType(32)(index)) for index in range(4))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return value.scalar(value), emit


@intrinsic
def reciprocal(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros, ones = (ir.Constant(values[0].type, [number] * 4) for number in (0.0, 1.0))
        return builder.select(
            builder.fcmp_ordered(">", values[0], zeros), builder.fdiv(ones, values[0]), zeros
        )

    return value(value), emit


@intrinsic
def link_weight(typing: Any, links: Any, table: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        place = types.void(links, index), (values[0], values[2])
        if isinstance(links.dtype, types.Integer) and links.ndim == 3:
            halves = builder.load(
                _address(context, builder, *place, ir.VectorType(ir.IntType(16), 4)), align=2
            )
            words = ir.VectorType(ir.IntType(32), 4)
            return builder.bitcast(
                builder.shl(builder.zext(halves, words), ir.Constant(words, [16] * 4)), vector
            )
        if isinstance(links.dtype, types.Integer):
            code = builder.load(_address(context, builder, *place, context.get_data_type(links.dtype)))
            place = types.void(table, links.dtype), (values[1], code)
        return builder.load(_address(context, builder, *place, vector), align=4)

    return Lanes(table.dtype)(links, table, index), emit


@intrinsic
def where_negative(typing: Any, value: Any, negative: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        below = builder.fcmp_ordered("<", values[0], ir.Constant(values[0].type, None))
        return builder.select(below, *values[1:])

    return value(value, value, value), emit


@intrinsic
def popcount(typing: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.call(builder.module.declare_intrinsic("llvm.ctpop", [ir.IntType(64)]), values)

    return types.int64(types.int64), emit


@intrinsic
def count_up(typing: Any, counts: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, ir.IntType(64))
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "acq_rel")

    return types.int64(counts, index), emit


@intrinsic
def latest(typing: Any, counts: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(
            _address(context, builder, signature, values, ir.IntType(64)), "acquire", 8
        )

    return types.int64(counts, index), emit


@intrinsic
def call(typing: Any, entry: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [ir.IntType(64)])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), [values[1]])

    return types.int32(types.int64, types.int64), emit


@intrinsic
def mark(typing: Any, trail: Any, place: Any) -> Any:
    """For checked.py: write a word at an address, and 0 after it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = values[1].type
        address = builder.inttoptr(values[0], word.as_pointer())
        builder.store(values[1], address)
        builder.store(word(0), builder.gep(address, [word(1)]))
        return values[1]

    return types.int64(types.int64, types.int64), emit

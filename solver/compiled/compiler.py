"""Compile a kernel with numba, and give it an entry that needs neither numba nor Python."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from types import FunctionType
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock

from permaview.solver.compiled import instructions
from permaview.solver.compiled.machine_code import ENTRY, MachineCode

_njit: Callable[..., Any] = numba.njit  # its declared signature lacks these options
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True, "_nrt": False}
_WORD = ir.IntType(64)
_DATA, _SHAPE, _STRIDES = 0, 2, 3  # the words of numpy's PyArrayObject after its head, which its ABI fixes


def compile_kernel(kernel: Any, arguments: tuple[Any, ...]) -> MachineCode:
    signature = tuple(map(numba.typeof, arguments))
    with global_compiler_lock:
        function = _for_numba(kernel)
        function.compile(signature)
        result = function.overloads[signature]
        if result.library.has_dynamic_globals:
            raise TypeError(f"{kernel.__name__} refers to an address in this process, and cannot be stored.")
        entry, returns = _entry(result)
        objects = [library.serialize_using_object_code()[2][0] for library in (result.library, entry)]
        functions = binding.parse_assembly(result.library.get_llvm_str()).functions
        called = [function.name for function in functions if function.is_declaration]
    if "numba_gil_ensure" in called:  # it would keep the GIL, and hang
        raise TypeError("it prints, or otherwise calls Python")
    symbols = [name for name in called if not name.startswith("llvm.") or "powi" in name]
    return MachineCode(objects, returns, symbols)


@cache
def _for_numba(callee: Any) -> Any:
    """A copy of the function that sees numba's versions of those it calls."""
    function = callee.function
    names = instructions.globals_for(function, _for_numba)
    copy = FunctionType(function.__code__, names, function.__name__, function.__defaults__)
    return _njit(forceinline=not hasattr(callee, "versions"), **_OPTIONS)(copy)


def _entry(result: Any) -> tuple[Any, str]:
    """Wrap a compiled function in the C function `int32 permaview_entry(int64 *block)`.

    `result` is numba's record of one compiled signature. numba's own wrapper unpacks Python objects with
    helpers that exist only once numba is imported. This one reads a word of the block for each number and
    each array, writes the answer's numbers into the words after those, and returns 1 if the kernel raised
    an error. So ctypes can call it, and so can a kernel, on a thread that does not hold the GIL.

    Gives the library that holds the entry, and the answer's words as `struct` names them.
    """
    context, signature = result.target_context, result.signature
    module = context.create_module("entry")
    function = ir.Function(module, ir.FunctionType(ir.IntType(32), [_WORD.as_pointer()]), ENTRY)
    builder = ir.IRBuilder(function.append_basic_block())
    words = (builder.gep(function.args[0], [_WORD(n)]) for n in count())
    arguments = [_argument(context, builder, kind, words) for kind in signature.args]
    callee = context.declare_function(module, result.fndesc)
    status, answer = context.call_conv.call_function(
        builder, callee, signature.return_type, signature.args, arguments
    )
    kinds = _members(signature.return_type)
    values = (
        [answer] if kinds == [signature.return_type] else cgutils.unpack_tuple(builder, answer, len(kinds))
    )
    numbers = list(zip(kinds, values, strict=True))
    for (kind, number), word in zip(numbers, words, strict=False):
        wide = context.cast(builder, number, kind, _widened(kind))
        builder.store(builder.bitcast(wide, _WORD), word)
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    library = context.codegen().create_library("entry")
    library.enable_object_caching()
    library.add_ir_module(module)
    return library, "".join("d" if isinstance(kind, types.Float) else "q" for kind, _ in numbers)


def _members(kind: Any) -> list[Any]:
    """A tuple's types, or a number's own."""
    return [] if kind == types.none else list(getattr(kind, "types", [kind]))


def _widened(kind: Any) -> Any:
    return types.float64 if isinstance(kind, types.Float) else types.int64


def _argument(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if kind == types.none:
        return context.get_dummy_value()
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(
            builder, kind, [_argument(context, builder, one, words) for one in _members(kind)]
        )
    word = builder.load(next(words))
    if kind == types.boolean:
        return builder.icmp_unsigned("!=", word, _WORD(0))
    if not isinstance(kind, types.Array):
        wide = _widened(kind)
        return context.cast(builder, builder.bitcast(word, context.get_value_type(wide)), wide, kind)
    fields = builder.inttoptr(builder.add(word, _WORD(object.__basicsize__)), _WORD.as_pointer())

    def read(start: Any, index: int) -> Any:
        return builder.load(builder.gep(start, [_WORD(index)]))

    def by_axis(field: int) -> list[Any]:
        start = builder.inttoptr(read(fields, field), _WORD.as_pointer())
        return [read(start, axis) for axis in range(kind.ndim)]

    array, element = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    context.populate_array(
        array,
        data=builder.inttoptr(read(fields, _DATA), element.as_pointer()),
        shape=by_axis(_SHAPE),
        strides=by_axis(_STRIDES),
        itemsize=_WORD(context.get_abi_sizeof(element)),
        meminfo=None,
    )
    return array._getvalue()

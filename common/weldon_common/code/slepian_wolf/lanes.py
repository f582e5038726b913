"""Vectors of 32 signed 16-bit integers, for use inside kernels.

numba vectorises only whole loops, and only when it can prove it safe. These operations are LLVM
vector instructions, so they become AVX-512, AVX2, SSE2 or NEON, with the same results on each.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

LANES = 32

_BYTE, _SHORT, _WORD = ir.IntType(8), ir.IntType(16), ir.IntType(32)
SHORTS = ir.VectorType(_SHORT, LANES)
_WIDE = ir.VectorType(_WORD, LANES)
_MASK = ir.VectorType(ir.IntType(1), LANES)


class _VectorType(types.Type):
    pass


short_vector = _VectorType("weldon.lanes")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, SHORTS))


def operation(result: Any, emit: Callable[..., Any]) -> Any:
    """A kernel-side function of one to three arguments, compiled by `emit(builder, *values)`.

    An array arrives as the address of its data, and an integer as 64 bits.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = []
        for kind, value in zip(signature.args, arguments, strict=True):
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            elif isinstance(kind, types.Integer):
                value = context.cast(builder, value, kind, types.int64)
            values.append(value)
        emitted = emit(builder, *values)
        return context.get_dummy_value() if result is types.void else emitted

    typers = (
        lambda context, a: (result(a), generate),
        lambda context, a, b: (result(a, b), generate),
        lambda context, a, b, c: (result(a, b, c), generate),
    )
    return intrinsic(typers[emit.__code__.co_argcount - 2])


def call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _builtin(name: str) -> Any:
    full_name = f"llvm.{name}.v{LANES}i16"
    return operation(short_vector, lambda builder, a, b: call(builder, full_name, SHORTS, a, b))


def address(builder: Any, data: Any, index: Any, kind: Any = SHORTS) -> Any:
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def _prefetch(builder: Any, data: Any, index: Any) -> None:
    for_writing, keep_close, as_data = _WORD(1), _WORD(3), _WORD(1)
    place = address(builder, data, index, _BYTE)
    call(builder, "llvm.prefetch.p0", ir.VoidType(), place, for_writing, keep_close, as_data)


def splat(builder: Any, value: Any, kind: Any = SHORTS) -> Any:
    first = builder.insert_element(kind(None), builder.trunc(value, kind.element), _WORD(0))
    return builder.shuffle_vector(first, first, _WIDE(None))


def _multiply_high(builder: Any, a: Any, b: Any) -> Any:
    product = builder.mul(builder.zext(a, _WIDE), builder.zext(b, _WIDE))
    return builder.trunc(builder.lshr(product, _WIDE([16] * LANES)), SHORTS)


def _pack_signs(builder: Any, a: Any) -> Any:
    return builder.bitcast(builder.icmp_signed("<", a, SHORTS(None)), _WORD)


def _unpack_signs(builder: Any, word: Any) -> Any:
    return builder.sext(builder.bitcast(builder.trunc(word, _WORD), _MASK), SHORTS)


def _total(builder: Any, a: Any) -> Any:
    return call(builder, f"llvm.vector.reduce.add.v{LANES}i16", _SHORT, a)


#: load(array, index) and store(array, index, vector) move array[index : index + 32].
load = operation(short_vector, lambda b, data, index: b.load(address(b, data, index), align=2))
store = operation(
    types.void, lambda b, data, index, a: b.store(a, address(b, data, index), align=2)
)
prefetch = operation(types.void, _prefetch)
#: The same integer in every lane.
fill = operation(short_vector, lambda b, value: splat(b, value))
#: The sum of the lanes, modulo 2^16.
total = operation(types.uint16, _total)
#: A word with bit i set where lane i is negative; and lanes of −1 where a word has bits set.
pack_signs = operation(types.uint32, _pack_signs)
unpack_signs = operation(short_vector, _unpack_signs)

add = operation(short_vector, lambda b, x, y: b.add(x, y))
subtract = operation(short_vector, lambda b, x, y: b.sub(x, y))
xor = operation(short_vector, lambda b, x, y: b.xor(x, y))
multiply = operation(short_vector, lambda b, x, y: b.mul(x, y))
shift_signed = operation(short_vector, lambda b, x, bits: b.ashr(x, splat(b, bits)))
add_saturating = _builtin("sadd.sat")
subtract_saturating = _builtin("ssub.sat")

# These read their lanes as unsigned.
shift_unsigned = operation(short_vector, lambda b, x, bits: b.lshr(x, splat(b, bits)))
multiply_high = operation(short_vector, _multiply_high)
minimum = _builtin("umin")
#: max(0, a − b).
excess = _builtin("usub.sat")
#: |a|, to be read as unsigned.
magnitude = operation(
    short_vector, lambda b, x: call(b, f"llvm.abs.v{LANES}i16", SHORTS, x, ir.IntType(1)(0))
)

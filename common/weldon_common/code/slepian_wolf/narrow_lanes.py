"""Vectors of 32 bytes, for use inside kernels: half the work of those in lanes.py."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, register_model

from weldon_common.code.slepian_wolf.lanes import (
    LANES,
    SHORTS,
    address,
    call,
    operation,
    short_vector,
    splat,
)

STRONGEST = 127

_BYTES = ir.VectorType(ir.IntType(8), LANES)
_WORD = ir.IntType(32)
#: Half of this, added to an index, leaves its top bit clear only if the index is under 16.
_OUT_OF_RANGE = 0xE0


class _ByteVectorType(types.Type):
    pass


_vector = _ByteVectorType("weldon.narrow_lanes")
register_model(_ByteVectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BYTES))


def _builtin(name: str) -> Any:
    return operation(_vector, lambda b, x, y: call(b, f"llvm.{name}.v{LANES}i8", _BYTES, x, y))


def _narrow(builder: Any, x: Any) -> Any:
    x = call(builder, f"llvm.smax.v{LANES}i16", SHORTS, x, SHORTS([-STRONGEST] * LANES))
    x = call(builder, f"llvm.smin.v{LANES}i16", SHORTS, x, SHORTS([STRONGEST] * LANES))
    return builder.trunc(x, _BYTES)


def _negative(builder: Any, x: Any) -> Any:
    return builder.icmp_signed("<", x, _BYTES(None))


def _pack_signs(builder: Any, x: Any) -> Any:
    return builder.bitcast(_negative(builder, x), _WORD)


def _unpack_signs(builder: Any, word: Any) -> Any:
    quarters = builder.bitcast(builder.trunc(word, _WORD), ir.VectorType(_BYTES.element, 4))
    places = ir.VectorType(_WORD, LANES)([lane // 8 for lane in range(LANES)])
    spread = builder.shuffle_vector(quarters, quarters, places)
    bits = _BYTES([1 << lane % 8 for lane in range(LANES)])
    return builder.sext(builder.icmp_unsigned("==", builder.and_(spread, bits), bits), _BYTES)


def _look_up(builder: Any, table: Sequence[int], x: Any) -> Any:
    wide = builder.add(builder.zext(x, SHORTS), SHORTS([_OUT_OF_RANGE] * LANES))
    index = builder.trunc(builder.lshr(wide, SHORTS([1] * LANES)), _BYTES)
    return call(builder, "llvm.x86.avx2.pshuf.b", _BYTES, _BYTES([*table, *table]), index)


def _count_steps(builder: Any, table: Sequence[int], x: Any) -> Any:
    found = _BYTES(None)
    for height in range(table[0]):
        end = 2 * sum(value > height for value in table)
        before = builder.icmp_unsigned("<", x, _BYTES([end] * LANES))
        found = builder.sub(found, builder.sext(before, _BYTES))
    return found


def staircase(table: Sequence[int], *, portable: bool = False) -> Any:
    """The operation x → table[x // 2], or 0 past the table's end. Its 16 values must not rise.

    With AVX2 that is a look-up. Elsewhere, or if `portable`, it is a comparison for each step.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _triple, _processor, features = context.codegen().magic_tuple()
        emit = _look_up if "+avx2" in features.split(",") and not portable else _count_steps
        return emit(builder, table, *arguments)

    return intrinsic(lambda context, x: (_vector(x), generate))


#: load(array, index) and store(array, index, vector) move array[index : index + 32].
load = operation(_vector, lambda b, data, index: b.load(address(b, data, index, _BYTES), align=1))
store = operation(
    types.void, lambda b, data, index, x: b.store(x, address(b, data, index, _BYTES), align=1)
)
#: The same integer in every lane.
fill = operation(_vector, lambda b, value: splat(b, value, _BYTES))
#: From 16 bits, clipped to ±STRONGEST; and back.
narrow = operation(_vector, _narrow)
widen = operation(short_vector, lambda b, x: b.sext(x, SHORTS))

add = operation(_vector, lambda b, x, y: b.add(x, y))
subtract = operation(_vector, lambda b, x, y: b.sub(x, y))
xor = operation(_vector, lambda b, x, y: b.xor(x, y))
add_saturating, subtract_saturating = _builtin("sadd.sat"), _builtin("ssub.sat")
#: −1 in the lanes that are negative, and 0 in the others.
signs = operation(_vector, lambda b, x: b.sext(_negative(b, x), _BYTES))
#: A word with bit i set where lane i is negative; and lanes of −1 where a word has bits set.
pack_signs, unpack_signs = operation(types.uint32, _pack_signs), operation(_vector, _unpack_signs)
count_negative = operation(
    types.uint32, lambda b, x: call(b, "llvm.ctpop.i32", _WORD, _pack_signs(b, x))
)
#: |x|, to be read as unsigned.
magnitude = operation(
    _vector, lambda b, x: call(b, f"llvm.abs.v{LANES}i8", _BYTES, x, ir.IntType(1)(0))
)

# These read their lanes as unsigned.
minimum, maximum, add_unsigned = _builtin("umin"), _builtin("umax"), _builtin("uadd.sat")
#: max(0, a − b).
excess = _builtin("usub.sat")

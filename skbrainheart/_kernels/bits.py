"""Sets of 512 bits in one vector register, for kernels. LLVM splits them up on narrower processors.

Member p is bit p // 8 of word p % 8, so that moving all members down by one is a rotation of the words.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, 8)


class _Bits(types.Type):
    pass


BITS = _Bits("skbrainheart_bits")
register_model(_Bits)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [_VECTOR]), name), [vector]
    )


def _emitting(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, args: emit(builder, *args)


@intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    """A row of a C-contiguous array of uint64 with 8 columns. The row number is not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(table)(context, builder, args[0]).data
        offset = builder.mul(context.cast(builder, args[1], row, types.int64), _WORD(8))
        return builder.load(builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer()), align=8)

    return BITS(table, row), emit


@intrinsic
def differing(typing: Any, first: Any, second: Any) -> Any:
    return BITS(BITS, BITS), _emitting(lambda builder, a, b: builder.xor(a, b))


@intrinsic
def common(typing: Any, first: Any, second: Any) -> Any:
    return BITS(BITS, BITS), _emitting(lambda builder, a, b: builder.and_(a, b))


@intrinsic
def lowered(typing: Any, bits: Any) -> Any:
    """The set with every member less one."""

    def emit(builder: Any, vector: Any) -> Any:
        rotated = builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), 8)([*range(1, 8), 0]))
        return builder.lshr(rotated, _VECTOR([0] * 7 + [1]))

    return BITS(BITS), _emitting(emit)


@intrinsic
def tallied(typing: Any, tally: Any, bits: Any) -> Any:
    """Eight running counts, with the number of members in each word added."""
    return BITS(BITS, BITS), _emitting(
        lambda builder, a, b: builder.add(a, _call(builder, "llvm.ctpop.v8i64", _VECTOR, b))
    )


@intrinsic
def total(typing: Any, tally: Any) -> Any:
    return types.int64(BITS), _emitting(lambda builder, a: _call(builder, "llvm.vector.reduce.add.v8i64", _WORD, a))

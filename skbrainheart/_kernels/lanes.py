"""Eight complex numbers that are worked on as one, for kernels. Each lane's result depends on that lane alone.

In memory they are a row of 16 doubles: the real parts, and then the imaginary ones. They have ``+`` and ``-``, and
``*`` with a real or complex number on the right.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from ._compile import kernel
from ._vectors import WORD, address, emitting, register, repeated, row_address

LANES = 8
ROW = 2 * LANES
_VECTOR = ir.VectorType(ir.DoubleType(), ROW)
_INTERLEAVED = [0, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]  # the two halves of two vectors
_FUSED = ("contract",)  # a product and a sum may be one instruction


class _Lanes(types.Type):
    pass


_TYPE = _Lanes("skbrainheart_lanes")
register(_Lanes, _VECTOR)


@kernel
def empty_rows(count: int) -> np.ndarray:
    """They start on a line of the processor's cache, so that no load spans two."""
    room = np.empty(count * ROW + LANES)
    first = -np.int64(room.ctypes.data) % 64 // 8
    return room[first : first + count * ROW].reshape(count, ROW)


@intrinsic
def load(typing: Any, rows: Any, number: Any) -> Any:
    """One of `empty_rows`. Its number is not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(row_address(context, builder, rows, args, _VECTOR), align=8)

    return _TYPE(rows, types.int64), emit


@intrinsic
def store(typing: Any, rows: Any, number: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], row_address(context, builder, rows, args, _VECTOR), align=8)

    return types.void(rows, types.int64, _TYPE), emit


@intrinsic
def transpose(typing: Any, source: Any, starts: Any, shift: Any, target: Any, places: Any, move: Any) -> Any:
    """Take eight doubles from each of ``starts + shift``, and put their first ones at ``places[0] + move``, and so on.

    All arrays are contiguous. The eight `starts` and `places` count single elements, and are not checked.
    """
    eight = ir.VectorType(ir.DoubleType(), LANES)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def addresses(first: int) -> list[Any]:
            (kind, offsets_kind), (array, offsets, added) = signature.args[first : first + 2], args[first : first + 3]
            listed = [builder.load(address(context, builder, offsets_kind, offsets, WORD(n), WORD)) for n in range(8)]
            return [address(context, builder, kind, array, builder.add(own, added), eight) for own in listed]

        vectors = [builder.load(own, align=8) for own in addresses(0)]
        halves = [ir.VectorType(ir.IntType(32), LANES)(own) for own in _INTERLEAVED]
        for _ in range(3):  # like three perfect shuffles of a deck
            vectors = [builder.shuffle_vector(vectors[n], vectors[n + 4], half) for n in range(4) for half in halves]
        for vector, place in zip(vectors, addresses(3), strict=True):
            builder.store(vector, place, align=8)

    return types.void(source, starts, types.int64, target, places, types.int64), emit


@intrinsic
def times_i(typing: Any, lanes: Any) -> Any:
    def emit(builder: Any, lanes: Any) -> Any:
        places = [*range(ROW + LANES, 2 * ROW), *range(LANES)]  # the negated imaginary parts, and the real ones
        return builder.shuffle_vector(lanes, builder.fneg(lanes), ir.VectorType(ir.IntType(32), ROW)(places))

    return _TYPE(_TYPE), emitting(emit)


@intrinsic
def real_parts(typing: Any, lanes: Any) -> Any:
    """In the places of the imaginary parts too."""
    places = ir.VectorType(ir.IntType(32), ROW)(2 * list(range(LANES)))
    return _TYPE(_TYPE), emitting(lambda builder, lanes: builder.shuffle_vector(lanes, lanes, places))


@intrinsic
def weighted(typing: Any, lanes: Any, real: Any, imaginary: Any) -> Any:
    """With one factor for the real parts, and another for the imaginary ones."""

    def emit(builder: Any, lanes: Any, real: Any, imaginary: Any) -> Any:
        joined = ir.VectorType(ir.IntType(32), ROW)(list(range(ROW)))
        factors = builder.shuffle_vector(repeated(builder, real), repeated(builder, imaginary), joined)
        return builder.fmul(lanes, factors, flags=_FUSED)

    return _TYPE(_TYPE, types.float64, types.float64), emitting(emit)


@intrinsic
def _sum(typing: Any, first: Any, second: Any) -> Any:
    return _TYPE(_TYPE, _TYPE), emitting(lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))


@intrinsic
def _difference(typing: Any, first: Any, second: Any) -> Any:
    return _TYPE(_TYPE, _TYPE), emitting(lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))


@overload(operator.add, strict=False)
def _add(a: Any, b: Any) -> Any:
    return (lambda a, b: _sum(a, b)) if a == b == _TYPE else None


@overload(operator.sub, strict=False)
def _subtract(a: Any, b: Any) -> Any:
    return (lambda a, b: _difference(a, b)) if a == b == _TYPE else None


@overload(operator.mul, strict=False)
def _multiply(a: Any, b: Any) -> Any:
    if a != _TYPE:
        return None
    if isinstance(b, types.Complex):
        return lambda a, b: _sum(weighted(a, b.real, b.real), weighted(times_i(a), b.imag, b.imag))
    return lambda a, b: weighted(a, b, b)

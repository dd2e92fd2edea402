"""Sets of 512 bits in one vector register, for kernels. LLVM splits them up on narrower processors."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ._vectors import WORD, address, emitting, register, repeated, row_address

_VECTOR = ir.VectorType(WORD, 8)
_DOUBLES = ir.VectorType(ir.DoubleType(), 8)


class _Bits(types.Type):
    pass


BITS = _Bits("skbrainheart_bits")
register(_Bits, _VECTOR)


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(result, [_VECTOR]), name), [vector]
    )


def _places(builder: Any, member: Any) -> Any:
    """A member's place, counted from the start of each word."""
    return builder.sub(repeated(builder, member), _VECTOR(list(range(0, 512, 64))))


def _shifted(builder: Any, word: int, places: Any) -> Any:
    """`word` moved up by each number of places, and 0 where that is not from 0 to 63."""
    inside = builder.icmp_unsigned("<", places, _VECTOR([64] * 8))
    return builder.select(inside, builder.shl(_VECTOR([word] * 8), places), _VECTOR(None))


@intrinsic
def load(typing: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous array of uint64, eight to a row. The row number is not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(row_address(context, builder, table, args, _VECTOR), align=8)

    return BITS(table, types.int64), emit


@intrinsic
def store(typing: Any, table: Any, row: Any, bits: Any) -> Any:
    """The reverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], row_address(context, builder, table, args, _VECTOR), align=8)

    return types.void(table, types.int64, BITS), emit


@intrinsic
def only(typing: Any, member: Any) -> Any:
    """The set of one member. It is empty if that is not from 0 to 511."""
    return BITS(types.int64), emitting(lambda builder, member: _shifted(builder, 1, _places(builder, member)))


@intrinsic
def upward(typing: Any, lowest: Any) -> Any:
    """The set of all members from `lowest` up, which may be any number."""

    def emit(builder: Any, lowest: Any) -> Any:
        places = _places(builder, lowest)
        is_below = builder.icmp_signed("<", places, _VECTOR(None))
        return _shifted(builder, -1, builder.select(is_below, _VECTOR(None), places))

    return BITS(types.int64), emitting(emit)


@intrinsic
def differing(typing: Any, first: Any, second: Any) -> Any:
    return BITS(BITS, BITS), emitting(lambda builder, a, b: builder.xor(a, b))


@intrinsic
def common(typing: Any, first: Any, second: Any) -> Any:
    return BITS(BITS, BITS), emitting(lambda builder, a, b: builder.and_(a, b))


@intrinsic
def tallied(typing: Any, tally: Any, bits: Any) -> Any:
    """Eight running counts, with the number of members in each word added."""
    return BITS(BITS, BITS), emitting(
        lambda builder, a, b: builder.add(a, _call(builder, "llvm.ctpop.v8i64", _VECTOR, b))
    )


@intrinsic
def total(typing: Any, tally: Any) -> Any:
    return types.int64(BITS), emitting(lambda builder, a: _call(builder, "llvm.vector.reduce.add.v8i64", WORD, a))


@intrinsic
def ones(typing: Any, word: Any) -> Any:
    """The number of bits that are set in one word."""
    return types.uint64(types.uint64), emitting(lambda builder, word: builder.ctpop(word))


@intrinsic
def leading_zeros(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), emitting(lambda builder, word: builder.ctlz(word, cgutils.false_bit))


@intrinsic
def count_within(typing: Any, values: Any, start: Any, origin: Any, limit: Any) -> Any:
    """How many of the eight contiguous doubles from `start` exceed `origin` by at most `limit`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        eight = builder.load(address(context, builder, values, args[0], args[1], _DOUBLES), align=8)
        excess = builder.fsub(eight, repeated(builder, args[2]))
        within = builder.fcmp_ordered("<=", excess, repeated(builder, args[3]))
        return builder.ctpop(builder.zext(builder.bitcast(within, ir.IntType(8)), WORD))

    return types.uint64(values, types.uint64, types.float64, types.float64), emit

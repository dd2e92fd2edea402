"""What the types that live in vector registers share."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

WORD = ir.IntType(64)


def register(kind: type[types.Type], vector: ir.VectorType) -> None:
    register_model(kind)(lambda manager, instance: models.PrimitiveModel(manager, instance, vector))


def emitting(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, args: emit(builder, *args)


def repeated(builder: Any, value: Any, count: int = 8) -> Any:
    """A vector with this value in each place."""
    lanes = ir.VectorType(value.type, count)(None)
    first = builder.insert_element(lanes, value, WORD(0))
    return builder.shuffle_vector(first, lanes, ir.VectorType(ir.IntType(32), count)(None))


def address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Of the vector that starts at an element of a contiguous array."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def row_address(context: Any, builder: Any, kind: Any, args: Any, vector: Any) -> Any:
    """Of row ``args[1]`` in the array ``args[0]``, whose rows are one vector each."""
    return address(context, builder, kind, args[0], builder.mul(args[1], WORD(vector.count)), vector)

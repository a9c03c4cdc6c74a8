"""The two steps of the search that are written in vector instructions.

Left to itself, the compiler vectorises a loop over 40 or 60 steps with a prologue and a remainder
that cost more than the work. LLVM maps these lanes to whatever the processor has.

Both look at `values[start : start + count]`, for up to LANES of them. They read LANES values
whatever the count, so the array must reach that far beyond `start`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 64

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)
_ARGUMENTS = types.int64[::1], types.int64, types.int64, types.int64


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _lanes(context: Any, builder: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """The values, which of them count, and the last argument in every lane."""
    array, start, count, bound = arguments
    data = context.make_array(_ARGUMENTS[0])(context, builder, array).data
    values = builder.load(
        builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer()), align=8
    )
    counts = builder.icmp_signed("<", _VECTOR(list(range(LANES))), _in_every_lane(builder, count))
    return values, counts, _in_every_lane(builder, bound)


def _reduce(builder: Any, operation: str, vector: Any) -> Any:
    kind, name = ir.FunctionType(_WORD, [_VECTOR]), f"llvm.vector.reduce.{operation}.v{LANES}i64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])


@intrinsic  # type: ignore[untyped-decorator]
def least_excess(_: Any, values: Any, start: Any, count: Any, floor: Any) -> Any:
    """The least of the values less `floor`, taken as unsigned."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        lanes, counts, floors = _lanes(context, builder, arguments)
        excess = builder.select(counts, builder.sub(lanes, floors), _VECTOR([-1] * LANES))
        return _reduce(builder, "umin", excess)

    return types.uint64(*_ARGUMENTS), emit


@intrinsic  # type: ignore[untyped-decorator]
def count_below(_: Any, values: Any, start: Any, count: Any, bound: Any) -> Any:
    """How many of the values are less than `bound`."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        lanes, counts, bounds = _lanes(context, builder, arguments)
        below = builder.and_(counts, builder.icmp_signed("<", lanes, bounds))
        return builder.ctpop(builder.bitcast(below, _WORD))

    return types.int64(*_ARGUMENTS), emit

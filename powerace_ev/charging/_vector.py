"""The steps of the search that are written in vector instructions.

Left to itself, the compiler vectorises a loop over 40 or 60 steps with a prologue and a remainder
that cost more than the work. LLVM maps these lanes to whatever the processor has.

They read all their lanes however few are wanted, so the array must reach LANES beyond `start`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 40  # Enough for the paper's nightly window, and for most stays between trips.
COMPARED = 32  # At once. Their bits fill half a word, which is fastest with AVX2 and AVX-512.
_WIDTH = 8

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, _WIDTH)
_ARGUMENTS = types.int64[::1], types.int64, types.int64, types.int64


def _in_every_lane(builder: Any, value: Any, width: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), width)(None))


def _lanes(context: Any, builder: Any, arguments: Any, first: int, width: int) -> tuple[Any, Any]:
    """So many values from the `first` after the start, and which of them count."""
    (array, start, count, _), vector = arguments, ir.VectorType(_WORD, width)
    data = builder.gep(context.make_array(_ARGUMENTS[0])(context, builder, array).data, [start])
    address = builder.bitcast(builder.gep(data, [_WORD(first)]), vector.as_pointer())
    numbers, counts = vector([*range(first, first + width)]), _in_every_lane(builder, count, width)
    return builder.load(address, align=8), builder.icmp_signed("<", numbers, counts)


def _llvm(builder: Any, name: str, result: Any, *vectors: Any) -> Any:
    kind = ir.FunctionType(result, [_VECTOR] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{_WIDTH}i64")
    return builder.call(function, vectors)


@intrinsic  # type: ignore[untyped-decorator]
def least_excess(_: Any, values: Any, start: Any, count: Any, floor: Any) -> Any:
    """The least of `count` values less `floor`, taken as unsigned. At most LANES count."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        floors, most = _in_every_lane(builder, arguments[3], _WIDTH), _VECTOR([-1] * _WIDTH)
        loaded = (_lanes(context, builder, arguments, i, _WIDTH) for i in range(0, LANES, _WIDTH))
        parts = [builder.select(counts, builder.sub(part, floors), most) for part, counts in loaded]
        while len(parts) > 1:  # In pairs, so that few steps wait for each other.
            parts = [*parts[2:], _llvm(builder, "umin", _VECTOR, *parts[:2])]
        return _llvm(builder, "vector.reduce.umin", _WORD, parts[0])

    return types.uint64(*_ARGUMENTS), emit


@intrinsic  # type: ignore[untyped-decorator]
def lanes_below(_: Any, values: Any, start: Any, bound: Any) -> Any:
    """A bit for each of COMPARED values, from the lowest bit on: whether it is below `bound`."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array, first, limit = arguments
        data = builder.gep(context.make_array(values)(context, builder, array).data, [first])
        lanes = builder.load(
            builder.bitcast(data, ir.VectorType(limit.type, COMPARED).as_pointer()), align=8
        )
        compare = builder.icmp_signed if limit.type == _WORD else builder.fcmp_ordered
        below = compare("<", lanes, _in_every_lane(builder, limit, COMPARED))
        return builder.zext(builder.bitcast(below, ir.IntType(COMPARED)), _WORD)

    return types.uint64(values, types.int64, values.dtype), emit


@intrinsic  # type: ignore[untyped-decorator]
def ones(_: Any, bits: Any) -> Any:
    """How many bits are set."""
    return types.int64(types.uint64), lambda _c, builder, _s, given: builder.ctpop(given[0])

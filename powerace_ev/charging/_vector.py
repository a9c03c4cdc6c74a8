"""The one step of the search that is written in vector instructions.

Left to itself, the compiler vectorises a loop over 40 or 60 steps with a prologue and a remainder
that cost more than the work. LLVM maps these lanes to whatever the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 64


@intrinsic  # type: ignore[untyped-decorator]
def least_excess(_: Any, values: Any, start: Any, count: Any, floor: Any) -> Any:
    """The least of `values[start : start + count] - floor`, taken as unsigned, for up to LANES.

    It reads LANES values whatever the count, so the array must reach that far beyond `start`.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        vector = ir.VectorType(word, LANES)

        def in_every_lane(value: Any) -> Any:
            first = builder.insert_element(ir.Constant(vector, None), value, ir.IntType(32)(0))
            zeros = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
            return builder.shuffle_vector(first, first, zeros)

        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        excess = builder.sub(builder.load(address, align=8), in_every_lane(arguments[3]))
        lane = ir.Constant(vector, list(range(LANES)))
        counts = builder.icmp_signed("<", lane, in_every_lane(arguments[2]))
        kind, name = ir.FunctionType(word, [vector]), f"llvm.vector.reduce.umin.v{LANES}i64"
        least = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(
            least, [builder.select(counts, excess, ir.Constant(vector, [-1] * LANES))]
        )

    return types.uint64(types.int64[::1], types.int64, types.int64, types.int64), emit

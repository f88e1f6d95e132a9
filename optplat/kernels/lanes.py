"""The innermost loop of the deflection series, written with explicit vectors.

The series has only a few dozen fields. That is too short a loop for the compiler's own vectorizer, which spends
more on its checks for overlap than on the arithmetic.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8  # the number of fields must be a multiple of this


@intrinsic
def blend(typing_context: Any, fields: Any, dofs: Any, weights: Any, out: Any) -> Any:
    """out[r] = Σ_ik weights[2 r][i] · weights[2 r + 1][k] · fields[dofs[4 i + k]], for r = 0 and 1."""
    vector, index, flags = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32), ("contract",)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, rows, target = (context.make_array(signature.args[at])(context, builder, values[at]) for at in (0, 1, 3))
        width = builder.extract_value(table.shape, 1)

        def spread(scalar: Any) -> Any:
            one = builder.insert_element(vector(ir.Undefined), scalar, index(0))
            return builder.shuffle_vector(one, one, ir.VectorType(index, LANES)([0] * LANES))

        def dot(factors: list[Any], terms: list[Any]) -> Any:
            total = builder.fmul(factors[0], terms[0], flags=flags)
            for factor, term in zip(factors[1:], terms[1:], strict=True):
                total = builder.fadd(total, builder.fmul(factor, term, flags=flags), flags=flags)
            return total

        def lanes_at(array: Any, row: Any, column: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [builder.add(builder.mul(row, width), column)]), vector.as_pointer())

        factors = [[spread(w) for w in cgutils.unpack_tuple(builder, four)] for four in cgutils.unpack_tuple(builder, values[2])]
        numbers = [builder.sext(builder.load(builder.gep(rows.data, [index(at)])), width.type) for at in range(16)]
        with cgutils.for_range_slice(builder, width.type(0), width, width.type(LANES)) as (column, _):
            loaded = [builder.load(lanes_at(table, number, column), align=8) for number in numbers]
            for result in (0, 1):
                inner = [dot(factors[2 * result + 1], loaded[4 * i : 4 * i + 4]) for i in range(4)]
                builder.store(dot(factors[2 * result], inner), lanes_at(target, width.type(result), column), align=8)
        return context.get_dummy_value()

    return types.void(fields, dofs, weights, out), generate

"""Operations on contiguous arrays, written directly as vector instructions.

The arrays here hold a few dozen numbers. Numba's own loops would spend most of their time, and
most of the compilation, on the checks and the scalar tails around the vectorised part.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from gmm_smpc_ros.solvers.kernels.compiled import intrinsic
from gmm_smpc_ros.solvers.kernels.simd import LANES, Chunk, call, multiply_add, sweep


def _contiguous(*kinds: Any) -> bool:
    arrays = [kind for kind in kinds if isinstance(kind, types.Array)]
    return all(kind.layout == "C" and kind.dtype == types.float64 for kind in arrays)


def _elementwise(formula: Callable[..., Any], *kinds: Any) -> Any:
    """An operation that sets the first array to `formula(builder, *arguments)`, entry by entry."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        out = context.make_array(kinds[0])(context, builder, values[0])

        def operand(chunk: Chunk, kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return chunk.load(context.make_array(kind)(context, builder, value).data)
            return chunk.repeat(context.cast(builder, value, kind, types.float64))

        def body(chunk: Chunk) -> None:
            operands = [operand(chunk, kind, value) for kind, value in zip(kinds, values)]
            chunk.store(out.data, formula(builder, *operands))

        sweep(builder, out.nitems, body)
        return context.get_dummy_value()

    return (types.void(*kinds), generate) if _contiguous(*kinds) else None


@intrinsic
def clear(_: Any, out: Any) -> Any:
    """out = 0."""
    return _elementwise(lambda builder, old: old.type(None), out)


@intrinsic
def put(_: Any, out: Any, a: Any, b: Any) -> Any:
    """out = a b, where each is a number or an array at least as long."""
    return _elementwise(lambda builder, old, a, b: builder.fmul(a, b), out, a, b)


@intrinsic
def add(_: Any, out: Any, a: Any, b: Any) -> Any:
    """out += a b."""
    return _elementwise(lambda builder, old, a, b: multiply_add(builder, a, b, old), out, a, b)


@intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """The sum of a b."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x, y = (context.make_array(kind)(context, builder, v) for kind, v in zip((a, b), values))
        total = cgutils.alloca_once_value(builder, ir.VectorType(ir.DoubleType(), LANES)(None))

        def body(chunk: Chunk) -> None:
            terms = chunk.load(x.data), chunk.load(y.data), builder.load(total)
            builder.store(multiply_add(builder, *terms), total)

        sweep(builder, x.nitems, body)
        terms = [ir.DoubleType()(0.0), builder.load(total)]
        result = call(builder, f"llvm.vector.reduce.fadd.v{LANES}f64", ir.DoubleType(), terms)
        result.fastmath.add("reassoc")
        return result

    return (types.float64(a, b), generate) if _contiguous(a, b) else None

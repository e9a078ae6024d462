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

_LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), _LANES)
_ZEROS = _VECTOR([0.0] * _LANES)
_FUSED = ("contract",)


class _Chunk:
    """Eight entries from `start` on, or those of them that `mask` selects."""

    def __init__(self, builder: Any, start: Any, mask: Any = None) -> None:
        self._builder, self._start, self._mask = builder, start, mask

    def load(self, data: Any) -> Any:
        if self._mask is None:
            return self._builder.load(self._pointer(data), align=8)
        arguments = [self._pointer(data), cgutils.int32_t(8), self._mask, _ZEROS]
        return _call(self._builder, "llvm.masked.load.v8f64.p0", _VECTOR, arguments)

    def store(self, data: Any, value: Any) -> None:
        if self._mask is None:
            self._builder.store(value, self._pointer(data), align=8)
        else:
            arguments = [value, self._pointer(data), cgutils.int32_t(8), self._mask]
            _call(self._builder, "llvm.masked.store.v8f64.p0", ir.VoidType(), arguments)

    def _pointer(self, data: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(data, [self._start]), _VECTOR.as_pointer())


def _call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    prototype = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), arguments)


def _broadcast(builder: Any, value: Any) -> Any:
    vector = ir.VectorType(value.type, _LANES)(None)
    first = builder.insert_element(vector, value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, vector, ir.VectorType(cgutils.int32_t, _LANES)(None))


def _sweep(builder: Any, count: Any, body: Callable[[_Chunk], None]) -> None:
    """Emit `body` for each whole chunk of `count` entries, and once more for the rest."""
    whole = builder.and_(count, count.type(-_LANES))
    with cgutils.for_range_slice(builder, count.type(0), whole, count.type(_LANES)) as (start, _):
        body(_Chunk(builder, start))
    lanes = ir.VectorType(count.type, _LANES)(list(range(_LANES)))
    mask = builder.icmp_signed("<", lanes, _broadcast(builder, builder.sub(count, whole)))
    body(_Chunk(builder, whole, mask))


def _contiguous(*kinds: Any) -> bool:
    arrays = [kind for kind in kinds if isinstance(kind, types.Array)]
    return all(kind.layout == "C" and kind.dtype == types.float64 for kind in arrays)


def _elementwise(formula: Callable[..., Any], *kinds: Any) -> Any:
    """An operation that sets the first array to `formula(builder, *arguments)`, entry by entry."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        out = context.make_array(kinds[0])(context, builder, values[0])

        def operand(chunk: _Chunk, kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return chunk.load(context.make_array(kind)(context, builder, value).data)
            return _broadcast(builder, context.cast(builder, value, kind, types.float64))

        def body(chunk: _Chunk) -> None:
            operands = [operand(chunk, kind, value) for kind, value in zip(kinds, values)]
            chunk.store(out.data, formula(builder, *operands))

        _sweep(builder, out.nitems, body)
        return context.get_dummy_value()

    return (types.void(*kinds), generate) if _contiguous(*kinds) else None


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)


@intrinsic
def clear(_: Any, out: Any) -> Any:
    """out = 0."""
    return _elementwise(lambda builder, old: _ZEROS, out)


@intrinsic
def put(_: Any, out: Any, a: Any, b: Any) -> Any:
    """out = a b, where each is a number or an array at least as long."""
    return _elementwise(lambda builder, old, a, b: builder.fmul(a, b), out, a, b)


@intrinsic
def add(_: Any, out: Any, a: Any, b: Any) -> Any:
    """out += a b."""
    return _elementwise(lambda builder, old, a, b: _multiply_add(builder, a, b, old), out, a, b)


@intrinsic
def scale_and_add(_: Any, out: Any, a: Any, b: Any) -> Any:
    """out = out a + b."""
    return _elementwise(_multiply_add, out, a, b)


@intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """The sum of a b."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x, y = (context.make_array(kind)(context, builder, v) for kind, v in zip((a, b), values))
        total = cgutils.alloca_once_value(builder, _ZEROS)

        def body(chunk: _Chunk) -> None:
            terms = chunk.load(x.data), chunk.load(y.data), builder.load(total)
            builder.store(_multiply_add(builder, *terms), total)

        _sweep(builder, x.nitems, body)
        terms = [ir.DoubleType()(0.0), builder.load(total)]
        result = _call(builder, "llvm.vector.reduce.fadd.v8f64", ir.DoubleType(), terms)
        result.fastmath.add("reassoc")
        return result

    return (types.float64(a, b), generate) if _contiguous(a, b) else None

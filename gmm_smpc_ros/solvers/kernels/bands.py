"""The two operations that all matrix algebra here comes down to, each on a band of a few rows.

A band's sums stay in registers, so each number that is loaded serves every row. The matrices may be
blocks of larger ones, but the entries of a row of `out` and of `b` must be neighbours in memory.
"""

from typing import Any

from numba import types
from numba.core import cgutils

from gmm_smpc_ros.solvers.kernels.compiled import intrinsic
from gmm_smpc_ros.solvers.kernels.simd import LANES, Chunk, multiply_add, sweep

HEIGHT = 6
"""The most rows in a band. Their sums fill 12 of the 16 registers of AVX2."""


@intrinsic
def multiply_band(_: Any, out: Any, adding: Any, scale: Any, a: Any, b: Any) -> Any:
    """out = scale · a b, added to what is there if `adding`. `b` sets the length of the sums."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result, left, right = (
            _Matrix(context, builder, signature.args[i], values[i]) for i in (0, 3, 4)
        )
        band = result.band()

        def body(chunk: Chunk) -> None:
            old = [builder.select(values[1], chunk.load(result.row(i)), chunk.zeros) for i in band]
            for i, total, kept in zip(band, _sums(builder, chunk, band, left, right), old):
                new = multiply_add(builder, chunk.repeat(values[2]), total, kept)
                chunk.store(result.row(i), new)

        sweep(builder, result.width, body, _widest(context))
        return context.get_dummy_value()

    return types.void(out, types.boolean, types.float64, a, b), generate


@intrinsic
def solve_band(_: Any, out: Any, triangle: Any, a: Any, b: Any) -> Any:
    """out = L⁻¹ (out - a b), where L is the lower part of `triangle`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result, lower, left, right = (
            _Matrix(context, builder, kind, value) for kind, value in zip(signature.args, values)
        )
        band = result.band()
        pivots = [lower.entry(i, i) for i in band]
        scales = [builder.fdiv(pivot.type(-1.0), pivot) for pivot in pivots]

        def body(chunk: Chunk) -> None:
            solved: list[Any] = []
            for i, total, scale in zip(band, _sums(builder, chunk, band, left, right), scales):
                total = builder.fsub(total, chunk.load(result.row(i)))
                for j, known in zip(band, solved):
                    total = multiply_add(builder, chunk.repeat(lower.entry(i, j)), known, total)
                solved.append(builder.fmul(total, chunk.repeat(scale)))
            # Backwards, so that the last row of a short band overwrites its repeats.
            for i, value in reversed(list(zip(band, solved))):
                chunk.store(result.row(i), value)

        sweep(builder, result.width, body, _widest(context))
        return context.get_dummy_value()

    return types.void(out, triangle, a, b), generate


class _Matrix:
    """A matrix in the code being written."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self._builder, self._data = builder, array.data
        self.height, self.width = cgutils.unpack_tuple(builder, array.shape)
        strides = cgutils.unpack_tuple(builder, array.strides)
        self._down, self._across = (builder.sdiv(each, each.type(8)) for each in strides)

    def band(self) -> list[Any]:
        """HEIGHT row numbers. With fewer rows, the last one is repeated."""
        last = self._builder.sub(self.height, self.height.type(1))
        numbers = [last.type(i) for i in range(HEIGHT)]
        builder = self._builder
        return [builder.select(builder.icmp_signed("<", i, last), i, last) for i in numbers]

    def row(self, i: Any) -> Any:
        return self._builder.gep(self._data, [self._builder.mul(i, self._down)])

    def entry(self, i: Any, j: Any) -> Any:
        offset = self._builder.mul(j, self._across)
        return self._builder.load(self._builder.gep(self.row(i), [offset]))


def _sums(builder: Any, chunk: Chunk, band: list[Any], a: _Matrix, b: _Matrix) -> list[Any]:
    """A chunk of each row of a b."""
    totals = [cgutils.alloca_once_value(builder, chunk.zeros) for _ in band]
    with cgutils.for_range(builder, b.height) as loop:
        factor = chunk.load(b.row(loop.index))
        for i, total in zip(band, totals):
            weight = chunk.repeat(a.entry(i, loop.index))
            builder.store(multiply_add(builder, weight, factor, builder.load(total)), total)
    return [builder.load(total) for total in totals]


def _widest(context: Any) -> int:
    """How many lanes a band can keep in registers."""
    _, _, features = context.codegen().magic_tuple()
    return 2 * LANES if "+avx512f" in features else LANES

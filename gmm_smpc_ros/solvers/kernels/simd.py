"""Writing vector instructions in LLVM: what `vectors` and `bands` are made of."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils

LANES = 8


class Chunk:
    """`lanes` entries of an array from `start` on, or those of them that `mask` selects."""

    def __init__(self, builder: Any, lanes: int, start: Any, mask: Any = None) -> None:
        self._builder, self._start, self._mask = builder, start, mask
        self._kind = ir.VectorType(ir.DoubleType(), lanes)
        self.zeros = self._kind([0.0] * lanes)

    def load(self, data: Any) -> Any:
        """This chunk of the array at `data`. Entries outside the mask read as 0."""
        if self._mask is None:
            return self._builder.load(self._pointer(data), align=8)
        arguments = [self._pointer(data), cgutils.int32_t(8), self._mask, self.zeros]
        return call(self._builder, f"llvm.masked.load.v{LANES}f64.p0", self._kind, arguments)

    def store(self, data: Any, value: Any) -> None:
        """Overwrite this chunk of the array at `data`."""
        if self._mask is None:
            self._builder.store(value, self._pointer(data), align=8)
        else:
            arguments = [value, self._pointer(data), cgutils.int32_t(8), self._mask]
            call(self._builder, f"llvm.masked.store.v{LANES}f64.p0", ir.VoidType(), arguments)

    def repeat(self, number: Any) -> Any:
        """The number in every lane."""
        return _broadcast(self._builder, number, self._kind.count)

    def _pointer(self, data: Any) -> Any:
        pointer = self._builder.gep(data, [self._start])
        return self._builder.bitcast(pointer, self._kind.as_pointer())


def sweep(builder: Any, count: Any, body: Callable[[Chunk], None], widest: int = LANES) -> None:
    """Emit `body` for chunks that cover `count` entries: the widest first, a masked one last."""
    done = count.type(0)
    for lanes in sorted({widest, LANES}, reverse=True):
        whole = builder.and_(count, count.type(-lanes))
        with cgutils.for_range_slice(builder, done, whole, count.type(lanes)) as (start, _):
            body(Chunk(builder, lanes, start))
        done = whole
    with builder.if_then(builder.icmp_signed("<", done, count)):
        places = ir.VectorType(count.type, LANES)(list(range(LANES)))
        left = _broadcast(builder, builder.sub(count, done), LANES)
        body(Chunk(builder, LANES, done, builder.icmp_signed("<", places, left)))


def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, as one instruction where the processor has it."""
    return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])


def call(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    """Call one of LLVM's own functions, whose result has the type `result`."""
    prototype = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, name), arguments)


def _broadcast(builder: Any, value: Any, lanes: int) -> Any:
    vector = ir.VectorType(value.type, lanes)(None)
    first = builder.insert_element(vector, value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, vector, ir.VectorType(cgutils.int32_t, lanes)(None))

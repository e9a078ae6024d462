"""How kernels are compiled and cached, and the vector operations that they all use."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from gmm_smpc_ros.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()


def kernel(function: Function) -> Function:
    """Compile on first use, with sums free to be vectorised, and keep the result on disk."""
    compiled = njit(
        cache=True, error_model="numpy", fastmath={"reassoc", "contract"}, no_cfunc_wrapper=True
    )(function)
    # Numba watches only a function's own file, and would keep stale copies of what it calls.
    with contextlib.suppress(AttributeError):
        compiled._cache._cache_file._source_stamp = _SOURCES
    return cast(Function, compiled)


@kernel
def dot(a: Floats, b: Floats) -> float:
    """aᵀb."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def add(out: Floats, scale: float, vector: Floats) -> None:
    """out += scale · vector. Most coefficients of a row are 0, and cost nothing."""
    if scale != 0.0:
        for i in range(len(out)):
            out[i] += scale * vector[i]


@kernel
def put(out: Floats, scale: float, vector: Floats) -> None:
    """out = scale · vector."""
    for i in range(len(out)):
        out[i] = scale * vector[i]


@kernel
def clear(out: Floats) -> None:
    """out = 0."""
    for i in range(len(out)):
        out[i] = 0.0

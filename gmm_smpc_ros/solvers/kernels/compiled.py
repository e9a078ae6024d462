"""How kernels are compiled and cached."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import extending, njit

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()
_jit: Any = partial(
    cast(Any, njit), error_model="numpy", fastmath={"reassoc", "contract"}, no_cfunc_wrapper=True
)


def entry(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, and kept on disk."""
    compiled = _jit(cache=True)(function)
    # Numba watches only a function's own file, and would keep stale copies of what it calls.
    with contextlib.suppress(AttributeError):
        compiled._cache._cache_file._source_stamp = _SOURCES
    return cast(Function, compiled)


def allocating(function: Function) -> Function:
    """A function that only compiled code calls, and that makes new arrays."""
    return cast(Function, _jit(no_cpython_wrapper=True)(function))


def kernel(function: Function) -> Function:
    """A function that only compiled code calls, and that cannot allocate.

    It keeps no reference counts, which on vectors this short would cost more than the arithmetic.
    """
    return cast(Function, _jit(no_cpython_wrapper=True, _nrt=False)(function))


def inlined(function: Function) -> Function:
    """A kernel that is called so often that passing its arguments would cost more than its work."""
    return cast(Function, _jit(no_cpython_wrapper=True, _nrt=False, forceinline=True)(function))


def intrinsic(typer: Callable[..., Any]) -> Callable[..., Any]:
    """An operation for compiled code, from a function that gives its signature and its LLVM."""
    return cast(Callable[..., Any], extending.intrinsic(typer))

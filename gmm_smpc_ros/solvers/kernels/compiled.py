"""The kinds of kernel. Their arithmetic may be reordered, and a division by zero raises nothing."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import extending

from gmm_smpc_ros.compilation import compiled, inner

Function = TypeVar("Function", bound=Callable[..., Any])

_ARITHMETIC = {"error_model": "numpy", "fastmath": {"reassoc", "contract"}}


def entry(function: Function) -> Function:
    """A function that Python calls. It is compiled on first use, and kept on disk."""
    # Its loops are vectorised by hand, and unrolling them makes it a twentieth slower.
    return compiled(function, unroll=False, **_ARITHMETIC)


def allocating(function: Function) -> Function:
    """A function that only compiled code calls, and that makes new arrays."""
    return inner(function, **_ARITHMETIC)


def kernel(function: Function) -> Function:
    """A function that only compiled code calls, and that cannot allocate.

    It keeps no reference counts, which on vectors this short would cost more than the arithmetic.
    """
    return inner(function, _nrt=False, **_ARITHMETIC)


def inlined(function: Function) -> Function:
    """A kernel that is called so often that passing its arguments would cost more than its work."""
    return inner(function, _nrt=False, forceinline=True, **_ARITHMETIC)


def intrinsic(typer: Callable[..., Any]) -> Callable[..., Any]:
    """An operation for compiled code, from a function that gives its signature and its LLVM."""
    return cast(Callable[..., Any], extending.intrinsic(typer))

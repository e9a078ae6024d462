"""The decorators. They use the `shortcuts` on the versions of Numba that those were tested with."""

import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

from gmm_smpc_ros.compilation.kernel import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

_TESTED = {(0, 67), (0, 68)}
SHORTCUTS = numba.version_info.short in _TESTED and not os.environ.get("GMM_SMPC_PLAIN_NUMBA")

_kernel_class: type[Kernel] = Kernel
if SHORTCUTS:
    from gmm_smpc_ros.compilation.shortcuts.kernel import QuickKernel

    _kernel_class = QuickKernel


@overload
def compiled(function: Function, /, unroll: bool = True, **options: Any) -> Function: ...
@overload
def compiled(*, unroll: bool = True, **options: Any) -> Callable[[Function], Function]: ...
def compiled(function: Any = None, /, unroll: bool = True, **options: Any) -> Any:
    """Compile a function on first use, and keep it on disk. The options are those of `njit`.

    Without `unroll` the shortcuts leave its loops as they are, which compiles sooner.
    """
    if function is None:
        return functools.partial(compiled, unroll=unroll, **options)
    if cast(Any, numba.config).DISABLE_JIT:
        return function
    return _kernel_class(function, options, unroll)


def inner(function: Function, /, **options: Any) -> Function:
    """Compile a function that only compiled code calls, as a part of each caller."""
    jit = cast(Any, numba.njit)(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
    return cast(Function, jit(function))


def is_cached(function: Any) -> bool:
    """Whether a `compiled` function is on disk, as its sources now stand."""
    return not isinstance(function, Kernel) or function.is_cached()

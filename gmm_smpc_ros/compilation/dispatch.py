"""The decorators, and the cache on disk that processes share."""

import fcntl
import functools
import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from gmm_smpc_ros.compilation.linking import linking_late
from gmm_smpc_ros.compilation.sources import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_PARTS = {"solvers": "solver", "planning": "planner", "prediction": "predictor"}
_logger = logging.getLogger(__name__)


@overload
def compiled(function: Function, /, **options: Any) -> Function: ...
@overload
def compiled(**options: Any) -> Callable[[Function], Function]: ...
def compiled(function: Any = None, /, **options: Any) -> Any:
    """Compile a function on first use, and keep it on disk. The options are those of `njit`."""
    if function is None:
        return functools.partial(compiled, **options)
    return function if cast(Any, numba.config).DISABLE_JIT else _Entry(function, options)


def inner(function: Function, /, **options: Any) -> Function:
    """Compile a function that only compiled code calls, as a part of each caller."""
    jit = cast(Any, numba.njit)(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
    return cast(Function, jit(function))


def is_cached(function: Any) -> bool:
    """Whether a `compiled` function is on disk, as its sources now stand."""
    return not isinstance(function, _Entry) or bool(function.index())


class _Entry(CPUDispatcher):
    """A function as Python calls it. Compiled callers get a twin that needs no wrapper."""

    _cache: Any
    targetctx: Any

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._twin = inner(function, **options)
        super().__init__(function, {}, {"nopython": True, "no_cfunc_wrapper": True, **options})
        self.enable_caching()
        self._cache._cache_file._source_stamp = fingerprint(function.__module__)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_

    def index(self) -> dict[Any, str]:
        """The versions that are on disk."""
        return dict(self._cache._cache_file._load_index())

    def compile(self, sig: Any) -> Any:
        """Load a version from disk, or else compile it."""
        with global_compiler_lock, linking_late(self.targetctx.codegen()), self._turn():
            if not self.index():
                announce(_PARTS.get(self.py_func.__module__.partition(".")[2].partition(".")[0]))
            return super().compile(sig)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Wait for any other process that is compiling this function, to load its result."""
        with ExitStack() as held:
            with suppress(OSError):  # without a lock the work is merely done twice
                path = Path(self._cache._cache_file._index_path).with_suffix(".lock")
                fcntl.flock(held.enter_context(path.open("a")), fcntl.LOCK_EX)
            yield


@functools.cache
def announce(part: str | None) -> None:
    """Tell the user, once, why a part of the stack is slow to start."""
    if part:
        _logger.info("Compiling the %s, on first use only. All parts take about a minute.", part)

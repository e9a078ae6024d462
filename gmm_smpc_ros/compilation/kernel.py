"""A compiled function on plain Numba, in a cache on disk that processes share."""

import fcntl
import functools
import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.registry import CPUDispatcher

from gmm_smpc_ros.compilation.fingerprint import describe_types, digest, fingerprint

_STALE = 7 * 24 * 3600
"""Seconds for which a kernel's other versions are kept, for a change of branch or an undo."""
_logger = logging.getLogger(__name__)


class Kernel(CPUDispatcher):
    """Numba names a function's files after it. So its name here ends in its fingerprint."""

    def __init__(self, function: Any, options: dict[str, Any], unroll: bool) -> None:
        super().__init__(function, {}, {"nopython": True, "no_cfunc_wrapper": True, **options})
        self._name, self._unroll = function.__qualname__, unroll

    def is_cached(self) -> bool:
        """Whether it is on disk as its sources now stand, for any types of arguments."""
        return any(self._folder.glob(f"*{self._stem}.*.nbc"))

    def compile(self, sig: Any) -> Any:
        """Load a version from disk, or else compile it."""
        if self.is_compiling:
            return super().compile(sig)
        kinds = digest(describe_types(getattr(sig, "args", sig)))
        with self._turn():
            self.py_func.__qualname__ = f"{self._stem}.{kinds}"
            self.enable_caching()
            if not self.is_cached():
                self._make_room(f"{self.__module__.rpartition('.')[2]}.{self._name}")
            return super().compile(sig)

    @functools.cached_property
    def _folder(self) -> Path:
        """Where Numba keeps this function. Raises a RuntimeError if it can write nowhere."""
        self.enable_caching()
        return Path(str(self.stats.cache_path))

    @functools.cached_property
    def _stem(self) -> str:
        """What the names of its files have in common."""
        return f"{self._name}.{fingerprint(self)}"

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Wait for any other process that is compiling this function, to load its result."""
        path = self._folder / f"{self._stem}.lock"
        with ExitStack() as held:
            with suppress(OSError):  # without a lock the work is merely done twice
                fcntl.flock(held.enter_context(path.open("a")), fcntl.LOCK_EX)
                held.callback(path.unlink, missing_ok=True)
            yield

    def _make_room(self, prefix: str) -> None:
        """Before compiling: tell the user, and delete what is stale."""
        if self.__module__.startswith("gmm_smpc_ros."):
            announce()
        for path in self._folder.glob(f"{prefix}.*.nb[ci]"):
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - _STALE and self._stem not in path.name:
                    path.unlink()


@functools.cache
def announce() -> None:
    """Tell the user, once, why the stack is slow to start."""
    _logger.info("Compiling, on first use only. This takes about a minute.")

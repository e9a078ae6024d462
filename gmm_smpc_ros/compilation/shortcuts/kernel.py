"""A compiled function that is linked late, and stored as machine code alone.

To load a function Numba first imports all that it could compile, and parses the function's LLVM
source for the sake of compiled callers. That takes longer than a short drive.
"""

import functools
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from llvmlite import binding as llvm
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from gmm_smpc_ros.compilation.fingerprint import describe_types, digest, fingerprint
from gmm_smpc_ros.compilation.kernel import Kernel
from gmm_smpc_ros.compilation.shortcuts.linking import Library, linking_late
from gmm_smpc_ros.compilation.shortcuts.options import quick_lookups

_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
"""Those of Numba's environment variables that change the code."""
_config = cast(Any, numba.config)


class QuickKernel(Kernel):
    """A function as Python calls it. Compiled callers get a twin that needs no wrapper."""

    targetctx: Any

    def __init__(self, function: Any, options: dict[str, Any], unroll: bool) -> None:
        super().__init__(function, options, unroll)
        self._cache = _Store(self)

    @functools.cached_property
    def _twin(self) -> Any:
        return CPUDispatcher(self.py_func, {}, {**self.targetoptions, "no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, linking_late(self.targetctx.codegen(), self._unroll):
            if self._cache.path(sig).exists():
                return CPUDispatcher.compile(self, sig)
            with self._turn(), quick_lookups():
                return CPUDispatcher.compile(self, sig)

    @functools.cached_property
    def _folder(self) -> Path:
        return _folder_for(self.py_func)

    @functools.cached_property
    def _stem(self) -> str:
        made_of = fingerprint(self), self._unroll, _toolchain()
        return f"{self.__module__}.{self._name}.{digest(made_of)}"


class _Store:
    """In the place of Numba's cache: a file for each version, named after what it is made of."""

    def __init__(self, kernel: QuickKernel) -> None:
        self._kernel = kernel

    @property
    def cache_path(self) -> str:
        return str(self._kernel._folder)

    def path(self, sig: Any) -> Path:
        kinds = digest(describe_types(getattr(sig, "args", sig)))
        return self._kernel._folder / f"{self._kernel._stem}.{kinds}.nbc"

    def load_overload(self, sig: Any, context: Any) -> Any:
        try:
            foreign, reduced = pickle.loads(self.path(sig).read_bytes())
        except Exception:  # missing, cut short, or it names a record that has moved
            self._kernel._make_room(f"{self._kernel.__module__}.{self._kernel._name}")
            return None
        rtsys.initialize(context)
        if not all(map(llvm.address_of_symbol, foreign)):
            context.refresh()  # some of Numba's modules define symbols as they are imported
        return CompileResult._rebuild(context, *reduced)

    def save_overload(self, sig: Any, result: Any) -> None:
        # Callees may hold the old value of a constant that this process has changed since.
        changed = fingerprint(self._kernel, afresh=True) != fingerprint(self._kernel)
        if changed or result.lifted or result.library.has_dynamic_globals:
            return
        reduced = result._replace(type_annotation=None)._reduce()
        path = self.path(sig)
        partial = path.with_suffix(f".{os.getpid()}.tmp")
        with suppress(OSError):  # a full disk only costs the next start its time
            partial.write_bytes(dumps((result.library.foreign_symbols(), reduced)))
            partial.replace(path)

    def flush(self) -> None:
        for path in self._kernel._folder.glob(f"{self._kernel._stem}.*.nbc"):
            path.unlink()


_folders: dict[Path, Path] = {}


def _folder_for(function: Any) -> Path:
    """Numba's choice. But all checkouts can share NUMBA_CACHE_DIR, as the names hold no path."""
    source = Path(function.__code__.co_filename).parent
    if source not in _folders:
        chosen = Path(cast(Any, numba.njit)(cache=True)(function).stats.cache_path)
        shared = _config.CACHE_DIR and chosen.parent == Path(_config.CACHE_DIR)
        _folders[source] = chosen.parent if shared else chosen
    return _folders[source]


@functools.cache
def _toolchain() -> str:
    processor = cast(Any, CPUDispatcher).targetdescr.target_context.codegen().magic_tuple()
    versions = sys.version_info[:2], numba.__version__, llvm.llvm_version_info, np.__version__
    settings = [repr(getattr(_config, name)) for name in _SETTINGS]
    return digest((processor, versions, settings, fingerprint(Library)))

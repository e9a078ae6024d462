"""Optimises each function that Python calls once, together with everything that it calls.

Left to itself, Numba optimises and assembles every function along with a copy of all its callees,
so code at a depth of six is compiled six times. Here a function that Python cannot call stays
LLVM source until one that Python can call needs it. This rests on the inside of Numba's
`core/codegen.py`, which test/compilation/ checks.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary

config: Any = numba.config
_WRAPPERS = ("_ZN7cpython", "cfunc.")
"""How the symbols begin through which Python and C call a compiled function."""
_MANGLED = "_Z"
"""How the symbols of functions that were written in Python begin."""
_ENVIRONMENT = "_ZN08NumbaEnv"
"""How the symbol begins that each function has, and that Numba's own runtime has not."""


@contextmanager
def linking_late(codegen: Any, unroll: bool) -> Iterator[None]:
    """Within this block, and under Numba's compiler lock, its libraries are `Library`s."""
    previous, collecting = codegen._library_class, gc.isenabled()
    codegen._library_class = Library if unroll else _RolledLibrary
    gc.disable()  # compiling makes millions of objects that stay
    try:
        yield
    finally:
        codegen._library_class = previous
        if collecting:
            gc.enable()


class Library(JITCodeLibrary):
    """The LLVM code of one function."""

    deferred = False
    """Whether it is left as source, to be linked into its callers."""
    unroll = True

    def add_llvm_module(self, module: Any) -> None:
        """Unlike Numba, optimise nothing yet: that would make the solver a third slower."""
        module.data_layout = self._codegen._data_layout
        self._final_module.link_in(module)

    def finalize(self) -> None:
        """Defer a function that has no wrapper. Otherwise link, optimise and assemble."""
        module = self._final_module
        environments = [v.name for v in module.global_variables if v.name.startswith(_ENVIRONMENT)]
        own = {function.name for function in self.get_defined_functions()}
        if environments and not any(name.startswith(_WRAPPERS) for name in own):
            # Numba is about to write to these, so they need an address now.
            self._codegen._add_module(self._stubs(environments))
            self.deferred = self._finalized = True
            return
        self._link_callees(module)
        self._linking_libraries = []
        # LLVM may drop the unused arguments of what is internal, and our records have many.
        for function in self.get_defined_functions():
            if function.name not in own and function.name.startswith(_MANGLED):
                function.linkage = "internal"
                # Under its old name the loader would hand it to callers that pass every argument.
                function.name += ".internal"
        super().finalize()

    def _optimize_final_module(self) -> None:
        """One round in the place of Numba's two, and at level 2, which runs as fast as 3."""
        tuning = llvm.create_pipeline_tuning_options(speed_level=min(int(config.OPT), 2))
        tuning.loop_vectorization = bool(config.LOOP_VECTORIZE)
        tuning.loop_unrolling = tuning.loop_interleaving = self.unroll
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def foreign_symbols(self) -> list[str]:
        """What the process must define before the machine code can be loaded."""
        declared = [each.name for each in self._symbols() if each.is_declaration]
        return [name for name in declared if not name.startswith("llvm.")]

    def serialize_using_object_code(self) -> Any:
        """The machine code. In the place of its source go only the names that it exports."""
        self._ensure_finalized()
        hidden = (llvm.Linkage.internal, llvm.Linkage.private)
        names = [s.name for s in self._symbols() if not (s.is_declaration or s.linkage in hidden)]
        return self.name, "object", (self._get_compiled_object(), self._stubs(names).as_bitcode())

    def _symbols(self) -> list[Any]:
        return [*self._final_module.functions, *self._final_module.global_variables]

    def _get_module_for_linking(self) -> Any:
        """For callers that Numba links in its own way, such as a user's."""
        self._ensure_finalized()
        if not self.deferred:
            return super()._get_module_for_linking()
        module = self._final_module.clone()
        self._link_callees(module)
        return _discardable(module)

    def _link_callees(self, module: Any) -> None:
        # The linker takes only what is called so far, so callers go first.
        for library in reversed(_callees_first(self, {})[:-1]):
            self._reload_init.update(library._reload_init)
            if getattr(library, "deferred", False):
                module.link_in(_discardable(library._final_module.clone()))
            else:
                module.link_in(library._get_module_for_linking(), preserve=True)

    def _stubs(self, names: list[str]) -> Any:
        """A module that defines these symbols, each as a null pointer."""
        source = self._codegen._create_empty_module(self.name)
        lines = (f'@"{name}" = common global i8* null' for name in names)
        return llvm.parse_assembly("\n".join([str(source), *lines]))


class _RolledLibrary(Library):
    unroll = False


def _callees_first(library: Any, seen: dict[Any, None]) -> list[Any]:
    """The library, after all whose code it lacks. Each comes after those that it calls."""
    for callee in library._linking_libraries:
        if callee in seen:
            continue
        if getattr(callee, "deferred", False):
            _callees_first(callee, seen)
        else:
            seen[callee] = None
    seen[library] = None
    return list(seen)


def _discardable(module: Any) -> Any:
    """Let a module's functions be defined more than once, and be dropped where nothing calls."""
    for function in module.functions:
        if not function.is_declaration and function.linkage == llvm.Linkage.external:
            function.linkage = "linkonce_odr"
    return module

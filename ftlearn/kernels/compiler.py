"""A numba dispatcher that compiles and loads with less work. It relies on numba's internals.

numba makes machine code and two wrappers for every function that a kernel calls, for each
literal and each width of integer that it gets, and then links its LLVM code into the caller and
does it all again. Here a callee is only translated, and only what Python calls is finished.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import caching, codegen, registry
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.runtime import rtsys

from ftlearn.kernels.locks import file_lock

_Dispatcher: Any = registry.CPUDispatcher
_JitLibrary: Any = codegen.JITCodeLibrary
_FunctionCache: Any = caching.FunctionCache
_CacheImpl: Any = caching.CompileResultCacheImpl
# How the names of these start in LLVM code.
_WRAPPER, _ENVIRONMENT, _RECURSION = "_ZN7cpython", "_ZN08NumbaEnv", ".numba.unresolved$"
_COUNTING = ("NRT_incref", "NRT_decref")
# Another process that takes longer over one kernel has probably been suspended.
_SECONDS_TO_WAIT = 30
# Kernels that the process will need, with their types. It compiles them rather than wait.
while_waiting: list[tuple["Kernel", Any]] = []


class _Library(_JitLibrary):
    """Stays LLVM code, for its callers to link, unless it has a wrapper for Python."""

    is_callee = False

    def _optimize_functions(self, module: Any) -> None:
        """Early passes serve to remove reference counting. All else is done at the end anyway."""
        module.data_layout = self._codegen._data_layout
        if any(each.name in _COUNTING for each in module.functions):
            for function in module.functions:
                if not function.is_declaration and not function.name.startswith(_WRAPPER):
                    passes, builder = self._codegen._function_pass_manager()
                    passes.run(function, builder)

    def finalize(self) -> None:
        module = self._final_module
        names = [each.name for each in (*module.functions, *module.global_variables)]
        self.is_callee = not any(name.startswith((_WRAPPER, _RECURSION)) for name in names)
        super().finalize()

    def _optimize_final_module(self) -> None:
        if not self.is_callee:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if not self.is_callee:
            super()._finalize_final_module()
            return
        for variable in self._final_module.global_variables:
            # An unused environment is then dropped. Loading one imports its function's module.
            if variable.name.startswith(_ENVIRONMENT):
                variable.linkage = "linkonce_odr"
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0 if self.is_callee else super().get_pointer_to_function(name)


@contextmanager
def _callees_unfinished(generator: Any) -> Iterator[None]:
    """The caller holds numba's compiler lock, so that no other thread sees the change."""
    set_environment, collects = generator.set_env, gc.isenabled()

    def set_if_loaded(name: str, environment: Any) -> None:
        if generator._engine.is_symbol_defined(name):
            set_environment(name, environment)

    generator._library_class, generator.set_env = _Library, set_if_loaded
    gc.disable()
    try:
        yield
    finally:
        del generator._library_class, generator.set_env
        if collects:
            gc.enable()


class _CodeWithSymbols(_CacheImpl):
    """Machine code, with the names that it links to.

    To load any code, numba imports all that it can compile, since some of these imports define
    symbols. Here that happens only if one is missing.
    """

    def get_filename_base(self, name: str, abi_flags: str) -> str:
        return f"kernel-{super().get_filename_base(name, abi_flags)}"

    def reduce(self, result: Any) -> Any:
        module = result.library._final_module
        linked = [v.name for v in (*module.functions, *module.global_variables) if v.is_declaration]
        (library, kind, (machine_code, _)), *rest = super().reduce(result)
        # numba keeps the LLVM code for callers, and parses it on loading. Ours have their own.
        wrapper = result.fndesc.llvm_cpython_wrapper_name
        outline = llvm.parse_assembly(f'define void @"{wrapper}"() {{ ret void }}').as_bitcode()
        symbols = [name for name in linked if not name.startswith("llvm.")]
        return symbols, ((library, kind, (machine_code, outline)), *rest)

    def rebuild(self, context: Any, payload: Any) -> Any:
        symbols, code = payload
        rtsys.initialize(context)
        engine = context.codegen()._engine
        if not all(llvm.address_of_symbol(s) or engine.is_symbol_defined(s) for s in symbols):
            context.refresh()
        return super().rebuild(context, code)


class _Cache(_FunctionCache):
    _impl_class = _CodeWithSymbols

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def has(self, signature: Any, context: Any) -> bool:
        return self._index_key(signature, context.codegen()) in self._cache_file._load_index()

    @property
    def lock_file(self) -> Path:
        return Path(self.cache_path, f"{self._impl.filename_base}.lock")


def _widened(kind: Any) -> Any:
    kind = types.unliteral(kind)
    return types.int64 if kind in (types.int8, types.int16, types.int32) else kind


class Kernel(_Dispatcher):
    """What `njit` gives. Of several processes, one compiles it and the others load it."""

    def enable_caching(self) -> None:
        self._cache = _Cache(self.py_func)

    def is_ready(self, signature: Any) -> bool:
        """Whether it is compiled for these types, in this process or in the cache."""
        return signature in self.overloads or (
            isinstance(self._cache, _Cache) and self._cache.has(signature, self.targetctx)
        )

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            while not self.compile_if_unclaimed(signature) and while_waiting:
                other, its_signature = while_waiting.pop(0)
                with suppress(NumbaError):  # Its own first call will tell, if there is one.
                    other.compile_if_unclaimed(its_signature)
            if self.is_ready(signature):
                return super().compile(signature)
            with self._claimed(_SECONDS_TO_WAIT):
                return self._compile_anew(signature)

    def compile_if_unclaimed(self, signature: Any) -> bool:
        """Compile it, unless that is done or another process is at it. Is it ready then?"""
        with global_compiler_lock:
            if self.is_ready(signature):
                return True
            with self._claimed(0) as is_ours:
                if is_ours:
                    self._compile_anew(signature)
            return is_ours

    @contextmanager
    def _claimed(self, seconds: float) -> Iterator[bool]:
        if not isinstance(self._cache, _Cache):
            yield True
            return
        with file_lock(self._cache.lock_file, seconds) as is_ours:
            yield is_ours

    def _compile_anew(self, signature: Any) -> Any:
        if self.is_ready(signature):  # Another process has just finished it.
            return super().compile(signature)
        generator = self.targetctx.codegen()
        rtsys.initialize(self.targetctx)
        with _callees_unfinished(generator):
            entry = super().compile(signature)
            for result in self.overloads.values():
                for environment in result._find_referenced_environments():
                    generator.set_env(environment.env_name, environment)
        return entry

    @cached_property
    def _callee(self) -> Any:
        """The same function as other kernels call it."""
        return _Dispatcher(self.py_func, {}, self.targetoptions | {"no_cpython_wrapper": True})

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        keywords = {name: _widened(kind) for name, kind in keywords.items()}
        return self._callee.get_call_template(tuple(map(_widened, arguments)), keywords)

    def get_overload(self, signature: Any) -> Any:
        return self._callee.get_overload(signature)

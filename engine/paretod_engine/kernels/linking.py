"""Compiles a kernel that another kernel calls only as far as LLVM's intermediate code.

numba would optimise it, make machine code for it and wrap it for Python, and then do all that again
to the copy inside each caller, at every level of a call chain. Here that is done once, in the
kernel that Python calls, as a C compiler does at link time.
"""

from functools import cached_property
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler, registry, types

from paretod_engine.kernels.cache import KernelCache, KernelStorage

# The kernels that a thread of this process is loading, compiling or waiting for.
awaited: list["Kernel"] = []


class _Proxy:
    def __init__(self, wrapped: Any) -> None:
        self._wrapped = wrapped

    def __getattr__(self, name: str) -> Any:
        return getattr(self._wrapped, name)


class _CalleeCodegen(_Proxy):
    """numba's code generator, without the steps that need machine code to exist."""

    def set_env(self, name: str, environment: Any) -> None:
        pass

    def unserialize_library(self, serialized: tuple[str, bytes]) -> "_UnlinkedLibrary":
        name, bitcode = serialized
        library = _UnlinkedLibrary(self._wrapped, name)
        library._final_module, library._finalized = llvm.parse_bitcode(bitcode), True
        return library


class _UnlinkedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> _CalleeCodegen:
        return _CalleeCodegen(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def serialize_using_object_code(self) -> tuple[str, bytes]:
        return self.name, self._final_module.as_bitcode()


class _CalleeCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        super().__init__(typing, target, _UnlinkedLibrary(target.codegen(), "callee"), *arguments)


class _CalleeTarget(_Proxy):
    def codegen(self) -> _CalleeCodegen:
        return _CalleeCodegen(self._wrapped.codegen())


class _CalleeStorage(KernelStorage):
    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"callee-{super().get_filename_base(fullname, abiflags)}"

    def rebuild(self, target: Any, payload: Any) -> Any:
        return super().rebuild(_CalleeTarget(target), payload)._replace(target_context=target)


class _CalleeCache(KernelCache):
    _impl_class = _CalleeStorage

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), "callee")


class Kernel(registry.CPUDispatcher):  # type: ignore[misc]
    """What Python calls. Other kernels see its `callee` instead."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        self._cache = KernelCache(function)
        self._callee_options = options | {"no_cpython_wrapper": True}

    @cached_property
    def callee(self) -> Any:
        """Only compiling needs it, so it is not made at import."""
        callee = registry.CPUDispatcher(
            self.py_func, targetoptions=self._callee_options, pipeline_class=_CalleeCompiler
        )
        callee._cache = _CalleeCache(self.py_func)
        return vars(self).setdefault("callee", callee)  # One, even if two threads get here.

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.callee)

    def compile(self, sig: Any) -> Any:
        awaited.append(self)
        try:
            with self._cache.entries.locked():
                return super().compile(sig)
        finally:
            awaited.remove(self)

    def is_cached(self, *, as_callee: bool = False) -> bool:
        """Whether the cache has it, for any signature and processor."""
        return bool((self.callee if as_callee else self)._cache.entries.exist())

    def callees(self) -> set["Kernel"]:
        """The kernels that its source names, and those that theirs name."""
        reached: set[Kernel] = set()
        waiting = [self]
        while waiting:
            function = waiting.pop().py_func
            named = map(function.__globals__.get, function.__code__.co_names)
            fresh = {it for it in named if isinstance(it, Kernel)} - reached
            reached |= fresh
            waiting += fresh
        return reached

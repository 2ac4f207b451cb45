"""The one way to compile a hot loop: serial, free of the GIL, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numba

from paretod_engine.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *,
    allocates: bool = False,
    inline: bool = False,
    internal: bool = False,
    expand: bool = False,
    fastmath: bool | set[str] = False,
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None,
    /,
    *,
    allocates: bool = False,
    inline: bool = False,
    internal: bool = False,
    expand: bool = False,
    fastmath: bool | set[str] = False,
) -> Any:
    """Compiles a function when it is first called. Division by zero gives infinity or NaN.

    Only a kernel marked `allocates`, and called from Python or from another such kernel, may create
    or return arrays. The others are spared reference counting, which is dear both to compile and
    to run. `inline` merges a small function into its callers. An `internal` kernel is called by
    kernels alone, never from Python, which spares compiling the code that unpacks its arguments.
    `expand` writes a function out in its one caller before either is compiled. numba optimises a
    callee again at each level above it, so this pays for a link in a chain to a large kernel.
    """

    def compile_lazily(python_function: Any) -> Any:
        dispatcher = numba.njit(
            nogil=True,
            error_model="numpy",
            fastmath=fastmath,
            forceinline=inline,
            inline="always" if expand else "never",
            no_cfunc_wrapper=True,
            no_cpython_wrapper=internal,
            _nrt=allocates,
        )(python_function)
        dispatcher._cache = KernelCache(python_function)
        return dispatcher

    return compile_lazily if function is None else compile_lazily(function)

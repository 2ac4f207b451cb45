"""The one way to compile a hot loop: serial, free of the GIL, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, overload

from paretod_engine.kernels.linking import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *,
    allocates: bool = False,
    inline: bool = False,
    expand: bool = False,
    fastmath: bool | set[str] = False,
) -> Callable[[Function], Function]: ...
def kernel(
    function: Any = None,
    /,
    *,
    allocates: bool = False,
    inline: bool = False,
    expand: bool = False,
    fastmath: bool | set[str] = False,
) -> Any:
    """Compiles a function when it is first called. Division by zero gives infinity or NaN.

    Only a kernel marked `allocates`, and called from Python or from another such kernel, may create
    or return arrays. The others are spared reference counting, which is costly both to compile and
    to run. `inline` merges a small function into its callers. `expand` does so before either is
    compiled, which saves time for a function that only passes large arguments on to another.
    """

    def compile_lazily(python_function: Any) -> Any:
        options = {
            "nopython": True,
            "nogil": True,
            "error_model": "numpy",
            "fastmath": fastmath,
            "forceinline": inline,
            "inline": "always" if expand else "never",
            "no_cfunc_wrapper": True,
            "_nrt": allocates,
        }
        return Kernel(python_function, options)

    return compile_lazily if function is None else compile_lazily(function)

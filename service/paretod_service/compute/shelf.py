"""The far side of a worker: the one object that it holds, and the calls that it makes."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from paretod_engine.kernels.cache import compile_listeners

Request = tuple[Callable[..., Any], tuple[Any, ...]]  # A method of Shelf, and its arguments.

_on_compile: ContextVar[Callable[[], None]] = ContextVar("on_compile", default=lambda: None)
compile_listeners.append(lambda: _on_compile.get()())


class Shelf:
    held: Any = None

    def perform(self, request: Request, on_compile: Callable[[], None]) -> Any:
        token = _on_compile.set(on_compile)
        try:
            return request[0](self, *request[1])
        finally:
            _on_compile.reset(token)

    def hold(self, make: Callable[..., tuple[Any, Any]], *arguments: Any) -> Any:
        self.held = None
        self.held, result = make(*arguments)
        return result

    def call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        return method(self.held, *arguments)

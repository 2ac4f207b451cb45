"""Threads for the work that must stay off the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


class Pool:
    """`await pool(function, ...)` calls it on one of a fixed number of threads, in turn."""

    def __init__(self, name: str, threads: int) -> None:
        self.executor = ThreadPoolExecutor(threads, thread_name_prefix=name)

    def __call__(
        self, function: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> asyncio.Future[Result]:
        return asyncio.get_running_loop().run_in_executor(self.executor, function, *arguments)

    def close(self, *, wait: bool) -> None:
        self.executor.shutdown(wait=wait, cancel_futures=not wait)

"""What every group of handlers works with."""

from collections.abc import Awaitable, Callable
from typing import TypeVar, TypeVarTuple

from paretod_service.caller import Caller
from paretod_service.runs.context import Context
from paretod_service.runs.registry import Registry
from paretod_service.store.campaigns import Campaigns

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


class Handlers:
    """Made for each call. `_registry` and `_campaigns` reach only what the caller may see."""

    def __init__(
        self, caller: Caller, registry: Registry, campaigns: Campaigns, context: Context
    ) -> None:
        self._caller = caller
        self._registry = registry
        self._campaigns = campaigns
        self._context = context

    def _compute(
        self, function: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> Awaitable[Result]:
        """Does costly work in a worker, in the caller's turn. All of it must pickle."""
        return self._context.compute.run(self._caller.name, function, *arguments)

"""What every group of handlers works with."""

from paretod_service.runs.context import Context
from paretod_service.runs.registry import Registry


class Handlers:
    def __init__(self, registry: Registry, context: Context) -> None:
        self._registry = registry
        self._context = context

"""The exact front of a linear model. docs/linear.md explains the methods."""

from paretod_engine.linear.search import LinearSearch
from paretod_engine.linear.settings import LinearSettings

__all__ = ["LinearSearch", "LinearSettings"]

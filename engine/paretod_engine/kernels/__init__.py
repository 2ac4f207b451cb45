"""Compiled loops: the `kernel` decorator, its cache on disk, and what all kernels share."""

from paretod_engine.kernels.compilation import Function, kernel

__all__ = ["Function", "kernel"]

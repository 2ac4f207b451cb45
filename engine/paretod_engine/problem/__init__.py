"""A statement made ready for a search: its checks, its evaluation and the built-in problems."""

from paretod_engine.problem.checked import Problem

__all__ = ["Problem"]

"""One record for each operation of a formula, with all that the engine knows about it."""

# Codes are given in the order of definition and compiled into kernels, so that order is fixed here.
from paretod_engine.formula.operations import arithmetic, functions, steps

__all__ = ["arithmetic", "functions", "steps"]

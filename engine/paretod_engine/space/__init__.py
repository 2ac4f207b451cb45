"""The design space: variables as a user states them, and as searches read them."""

from paretod_engine.space.columns import Space, legal_values
from paretod_engine.space.variables import Variable, build_space, options_by_column

__all__ = ["Space", "Variable", "build_space", "legal_values", "options_by_column"]

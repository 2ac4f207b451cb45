"""How large a problem may be. docs/limits.md lists these for users."""

from paretod_engine.errors import InputError

MAX_VARIABLES = 10_000
MAX_OBJECTIVES = 32
MAX_CONSTRAINTS = 10_000
MAX_DEFINITIONS = 10_000
MAX_OUTPUTS = 10_000
MAX_KNOWN = 1_000_000
MAX_CHOICES = 1_000_000
MAX_NAME_LENGTH = 100
MAX_FORMULA_LENGTH = 200_000
MAX_FORMULA_DEPTH = 100
MAX_EXPANDED_TERMS = 500_000
MAX_ARCHIVE_SIZE = 2_000_000
MAX_REFERENCE_POINTS = 100
# NSGA-II: the largest population for up to so many objectives, and population times variables.
MAX_POPULATION = ((2, 100_000), (3, 50_000), (5, 10_000), (10, 4_000), (MAX_OBJECTIVES, 2_000))
MAX_POPULATION_VALUES = 10_000_000
MAX_ARCHIVE_VALUES = 40_000_000
MAX_GRID_POPULATION = 100_000


def check_limit(field: str, count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            field, f"{count:,.0f} {what} is past the limit of {limit:,}; use fewer {what}"
        )

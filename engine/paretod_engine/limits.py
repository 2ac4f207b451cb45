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
# Terms, with sums and families written out. A problem with data may have more, in proportion.
MAX_EXPANDED_TERMS = 500_000
TERMS_PER_DATA_VALUE = 100  # And as many for each variable past MAX_VARIABLES.
MAX_TERMS_WITH_DATA = 5_000_000
MAX_WRITTEN_NODES = 2_000_000  # Each takes about 250 bytes while formulas are written out.
MAX_DATA_ENTRIES = 10_000
MAX_DATA_VALUES = 4_000_000
MAX_DATA_DIMENSIONS = 3
MAX_TOLERANCES = 20_000  # Numbers that have one. Their analysis grows with the square of this.
MAX_FAMILY_INDICES = 6
MAX_FAMILY_SIZE = 1_000_000
MAX_CONSTRAINT_MEMBERS = 100_000
# The scalar graph that refinement and proofs read: enough for a dense 1,000 x 1,000 matrix.
MAX_GRAPH_NODES = 3_200_000
MAX_ARCHIVE_SIZE = 2_000_000
MAX_REFERENCE_POINTS = 100
# NSGA-II: the largest population for up to so many objectives, and population times variables.
MAX_POPULATION = ((2, 100_000), (3, 50_000), (5, 10_000), (10, 4_000), (MAX_OBJECTIVES, 2_000))
MAX_POPULATION_VALUES = 10_000_000
MAX_ARCHIVE_VALUES = 40_000_000
MAX_GRID_POPULATION = 100_000
# A model that only the linear search will take.
MAX_LINEAR_VARIABLES = 400_000
MAX_LINEAR_CONSTRAINTS = 400_000
MAX_MATRIX_ENTRIES = 4_000_000
MAX_MATRIX_NAME_LENGTH = 255


def check_limit(field: str, count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            field, f"{count:,.0f} {what} is past the limit of {limit:,}; use fewer {what}"
        )

"""How a stated variable lies in a design."""

from paretod.v1 import Variable


def index_lengths(variable: Variable) -> tuple[int, ...]:
    """The length of each of its indices. A scalar has none."""
    return (variable.count,) if variable.HasField("count") else tuple(variable.shape)

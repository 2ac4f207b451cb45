"""Which of a problem's values are measured outside. The server works out the rest."""

from collections.abc import Iterator
from typing import NamedTuple, Self

from paretod_engine.formula.syntax import canonical
from paretod_engine.statement import Statement


class Measured(NamedTuple):
    """The rows of each part of a statement that have no formula, in the order they are told."""

    objectives: tuple[int, ...] = ()
    constraints: tuple[int, ...] = ()
    outputs: tuple[int, ...] = ()

    @classmethod
    def of(cls, statement: Statement) -> Self:
        if not statement.external:
            return cls()
        # An output that only names a definition reports that definition.
        defined = {canonical(definition.name) for definition in statement.definitions}
        return cls(
            tuple(row for row, it in enumerate(statement.objectives) if not it.formula),
            tuple(row for row, it in enumerate(statement.constraints) if not it.formula),
            tuple(
                row
                for row, it in enumerate(statement.outputs)
                if not (it.formula or canonical(it.name) in defined)
            ),
        )

    @property
    def width(self) -> int:
        return sum(map(len, self))

    def columns(self) -> Iterator[tuple[str, int]]:
        """The part and the row of each told value."""
        return ((part, row) for part, rows in self._asdict().items() for row in rows)

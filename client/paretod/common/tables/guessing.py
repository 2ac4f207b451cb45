"""Which columns are objectives when nobody has said. A doubtful guess warns, or is refused."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from paretod.common.tables.errors import FileError, quoted
from paretod.common.tables.notices import warn
from paretod.common.tables.splitting import sample
from paretod.common.tables.table import Table, folded

# As Optuna, Dakota, Platypus, jMetal and most papers name their objectives.
_OBJECTIVE = re.compile(
    r"(?i)values_.+|(obj[ _]fn|values|objective|objectives|obj|fitness|f)[ _]?[\[(]?\d+[\])]?"
)
_VARIABLE = re.compile(r"(?i)(params?|(user|system)_?attrs?)[ _].+|(x|var|dv)[ _]?[\[(]?\d*[\])]?")
_SERIAL = re.compile(
    r"#|no\.?|nr\.?|number|index|idx|row|rank|seed|nfe|gen|generation|iter|iteration|unnamed:\d+"
    r"|(eval|evaluation|design|trial|run|case|sample|solution|point)?(id|no\.?|number|index|#)?"
)
_IDENTIFIER = re.compile(r"\w+(\[[\d, ]+\])?")
# A model's variable may be indexed by words, which a lone column would have as its unit.
_MEMBER = re.compile(r"(\w+)[\[(][^\s\])]+[\])]")
_DURATION = re.compile(r"(?i)time|duration|cycle|delay|wait|makespan|zeit|dauer|temps")
_AMOUNT = re.compile(
    r"(?i)(\W{1,2}|approx\.|about|ca\.)? ?\d[\d.,]*( ?(\u00b1|\+/-) ?[\d.,]+)?\D{0,12}"
)
_FULL_PRECISION = 14  # Characters in a number that no person typed.


def marked_columns(table: Table) -> list[int]:
    return [column for column, it in enumerate(table.headings) if it.maximize is not None]


def conventional_columns(table: Table) -> list[int]:
    """Two or more columns named as optimisers name objectives, unless marks say which are."""
    if table.objectives:
        return []
    headings = table.headings
    found = [column for column, (name, _) in enumerate(headings) if _OBJECTIVE.fullmatch(name)]
    marked = marked_columns(table)
    # Marks on the maximised ones alone, as in "f1, f2 (max), f3 (max)", leave none of them out.
    only_directions = all(headings[column][1] for column in marked) and set(marked) < set(found)
    distinct = len({headings[column][0] for column in found}) == len(found)
    return found if len(found) >= 2 and distinct and (len(marked) < 2 or only_directions) else []


def guess_objectives(table: Table, status: Collection[int], directed: Collection[int]) -> list[int]:
    """The objectives' columns.

    Args:
        table: The file.
        status: Columns that say whether a row failed, which are never objectives.
        directed: Columns whose direction the user gave, which need no warning about it.
    """
    if table.objectives:
        return list(table.objectives)
    numeric = [column for column in table.numeric if column not in status]
    serial = [column for column in numeric if _is_serial(table, column, len(numeric))]
    numeric = [column for column in numeric if column not in serial]
    marked, conventional = marked_columns(table), conventional_columns(table)
    if len(marked) >= 2 and not conventional:
        left = [column for column in numeric if column not in marked]
        if not _is_export(table, marked, left):
            _warn_of_left_out(
                table,
                "(min) and (max) are read as marking the objectives to minimise and to maximise",
                left,
            )
        return marked
    if conventional:
        left = [c for c in numeric if c not in conventional]
        unknown = [column for column in left if not _VARIABLE.fullmatch(table.names[column])]
        used = f"{shown(table, conventional)} are the objectives, by their names"
        _warn_of_left_out(table, used, [] if table.tool else unknown)
        if not directed and table.names[conventional[0]].lower().startswith("values"):
            warn(
                "direction_guessed",
                f"{table.source}: Optuna does not save directions, so all are minimised; "
                "see --maximize",
            )
        return conventional
    _refuse_mixed_units(table)
    _warn_of_left_out(table, "a column needs plain numbers, in one unit", _nearly_numbers(table))
    if table.tool and len(numeric) > 2:
        raise FileError(
            table.source,
            f"is from {table.tool}, and does not say which columns are objectives; choose them "
            f"with --objectives from {shown(table, numeric)}",
        )
    if len(numeric) >= 2:
        _warn_of_guess(table, numeric, serial, [c for c in marked if c not in directed])
    return numeric


def shown(table: Table, columns: Sequence[int]) -> str:
    """Columns' names for a message."""
    names = ", ".join(quoted(table.names[column]) for column in columns[:20])
    return names + (", ..." if len(columns) > 20 else "")


def _is_serial(table: Table, column: int, numeric_count: int) -> bool:
    """Whole numbers under a name such as "id". An unnamed counter might be an objective."""
    if numeric_count <= 2 or not _SERIAL.fullmatch(folded(table.names[column])):
        return False
    return all(row.cells[column].removesuffix(".0").isdigit() for row in sample(table.rows))


def _is_export(table: Table, marked: Sequence[int], left: Sequence[int]) -> bool:
    """Whether a program wrote the marks, beside variables. A person's (min) may be minutes."""
    cells = (row.cells[column] for row in sample(table.rows) for column in (*marked, *left))
    before = [table.names[column] for column in left if column < marked[0]]
    families = [_MEMBER.fullmatch(name) for name in before if not _IDENTIFIER.fullmatch(name)]
    sizes = Counter(found and found[1] for found in families)
    return (
        bool(before)
        and None not in sizes
        and min(sizes.values(), default=2) > 1
        and not any(_DURATION.search(table.names[column]) for column in marked)
        and any(len(cell) >= _FULL_PRECISION for cell in cells)
    )


def _nearly_numbers(table: Table) -> list[int]:
    """Columns that are read as labels, though they hold amounts such as "1.2k" or "~300"."""
    rows = sample(table.rows)
    return [
        column
        for column in range(1, len(table.names))
        if column not in table.numeric
        and 2 * sum(bool(_AMOUNT.fullmatch(row.cells[column])) for row in rows) > len(rows)
    ]


def _refuse_mixed_units(table: Table) -> None:
    for column, units in table.mixed_units.items():
        raise FileError(
            table.source,
            f"{quoted(table.names[column])} mixes the units {' and '.join(map(quoted, units))}; "
            "write it in one unit, or leave it out with --objectives",
        )


def _warn_of_guess(table: Table, used: list[int], serial: list[int], marked: list[int]) -> None:
    if serial:
        warn(
            "row_numbers",
            f"{table.source}: {shown(table, serial)} numbers the rows, and is left out; "
            "see --objectives",
        )
    if len(used) > 2:
        every = f"every column of numbers is taken as an objective ({shown(table, used)})"
        warn(
            "objectives_guessed",
            f"{table.source}: {every}; if some are variables, list the others with --objectives",
        )
    for column in marked:
        larger = table.headings[column].maximize
        verb, flag = ("maximised", "--minimize") if larger else ("minimised", "--maximize")
        warn(
            "direction_guessed",
            f"{table.source}: only {shown(table, [column])} is marked with a direction, and it is "
            f"{verb}; if the mark is part of its name, say which way is better with {flag}",
        )


def _warn_of_left_out(table: Table, rule: str, left: Sequence[int]) -> None:
    if left:
        verb = "is" if len(left) == 1 else "are"
        warn(
            "columns_left_out",
            f"{table.source}: {rule}, so {shown(table, left)} {verb} left out; "
            "--objectives changes that",
        )

"""Finds a table of experiments in a file. The problem's names say where its headings are."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from paretod.common.tables.errors import FileError, quoted, suggestion
from paretod.common.tables.headings import heading, unguarded
from paretod.common.tables.splitting import SPACES, Row, split_rows
from paretod.common.tables.table import Table, folded
from paretod.common.tables.text import decode
from paretod.common.tables.workbook import is_workbook, sheet_rows
from paretod_service.convert.experiments import Columns
from paretod_service.files.experiments import Reading

_DELIMITERS = (",", ";", "\t", "|", SPACES)
_TITLE_ROWS = 50
_UNIT = re.compile(r"\s*(\[[^\]]*\]|\([^)]*\)|(/|, | in )[^/,]{1,12})$")
_KIND = re.compile(r"^(objective|output|constraint):")
# The headings of the columns that say something about a row. The first is the one that is written.
EXTRAS = {
    "id": ("id", "no", "nr", "#", "number", "experiment", "exp", "trial", "run", "sample", "row"),
    "failed": ("failed", "crashed"),
    "excluded": ("excluded", "exclude", "ignore"),
    "note": ("note", "notes", "comment", "comments", "remark", "remarks"),
}


@dataclass
class Layout:
    """`table` has every row below the headings. `columns` has the column of each name found."""

    table: Table
    columns: dict[str, int]
    header_line: int = 0
    sheet: str | None = None
    extras: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        taken = set(self.columns.values())
        free = {
            _bare(it): c for c, it in reversed(list(enumerate(self.table.names))) if c not in taken
        }
        found = {key: [free[it] for it in names if it in free] for key, names in EXTRAS.items()}
        self.extras = {key: columns[0] for key, columns in found.items() if columns}

    def require(self, names: Sequence[str]) -> None:
        if missing := [name for name in names if name not in self.columns]:
            others = [it for c, it in enumerate(self.table.names) if c not in self.columns.values()]
            hint = suggestion(missing[0], others).replace("did you mean", "is it")
            hint = f"{hint} Give it that name" if hint else "; add one with that heading"
            raise FileError(self.table.source, f"has no column for {quoted(missing[0])}{hint}")


def find_layout(data: bytes, source: str, columns: Columns, reading: Reading) -> Layout:
    """The first sheet, separator and row that have the most of the problem's names."""
    best = Layout(_table([], [], source, ",", reading), {})
    for sheet, delimiter, rows in _candidates(data, source, reading):
        for place, row in enumerate(rows[:_TITLE_ROWS]):
            names = [row.cells[0].removeprefix("# "), *row.cells[1:]]
            if len(found := matched(names, columns, source)) > len(best.columns):
                table = _table(names, rows[place + 1 :], source, delimiter, reading)
                best = Layout(table, found, row.line, sheet)
            if len(found) == len(columns.names.names):
                return best
    return best


def _candidates(
    data: bytes, source: str, reading: Reading
) -> Iterator[tuple[str | None, str, list[Row]]]:
    if is_workbook(data):
        for title, rows in sheet_rows(data, source, reading.sheet):
            yield title, "\t", rows
        return
    if reading.sheet is not None:
        raise FileError("--sheet", f"{source} is not a workbook; remove the flag")
    text = decode(data, source, reading.encoding)
    top, faults = text[:20_000], []
    for delimiter in sorted(_DELIMITERS, key=lambda it: (it == SPACES, -top.count(it))):
        try:
            rows, delimiter = split_rows(text, source, delimiter)
        except FileError as error:  # With the wrong separator, a quote may seem to stay open.
            faults.append(error)
        else:
            yield None, delimiter, rows
    if faults:
        raise faults[0]


def _table(names: list[str], rows: list[Row], source: str, delimiter: str, it: Reading) -> Table:
    return Table(
        source=source,
        names=names,
        has_header=True,
        rows=[Row(row.line, row.cells + [""] * (len(names) - len(row.cells))) for row in rows],
        numeric=[],
        delimiter=delimiter,
        decimal=it.decimal,
    )


def matched(headings: Sequence[str], columns: Columns, source: str) -> dict[str, int]:
    """The column of each name. An exact heading wins over one in another case or with a unit."""
    names, problem = columns.names.names, columns.problem
    objectives = names[problem.variable_count :][: len(problem.measured.objectives)]
    spelt = dict(zip(names, _as_counted(names, headings), strict=True))
    forms: list[tuple[Sequence[str], Callable[[str], str], Callable[[str], str]]] = [
        (objectives, _without_kind, _directed),
        (names, str, unguarded),
        (names, _without_kind, folded),
        (names, lambda name: _bare(spelt[name]), _bare),
        (names, _without_kind, lambda text: folded(_without_unit(heading(text).name))),
        (names, _without_kind, lambda text: folded(heading(text).name)),
        (names, lambda name: folded(_without_unit(name)), folded),
    ]
    found: dict[str, int] = {}
    for wanted, name_form, heading_form in forms:
        offered: dict[str, list[int]] = {}
        for column in set(range(len(headings))) - set(found.values()):
            offered.setdefault(heading_form(headings[column][:300]), []).append(column)
        for name in wanted:
            if name not in found and (places := offered.pop(name_form(name), None)):
                if len(places) > 1:
                    raise FileError(source, f"has more than one column {quoted(name)}; rename one")
                found[name] = places[0]
    return found


def _as_counted(names: Sequence[str], headings: Sequence[str]) -> Iterator[str]:
    """x[1] is x0 in a file that counts so."""
    others = set(map(_bare, headings)) - set(map(_bare, names))
    for name in names:
        element = re.fullmatch(r"(.+)\[(\d+)\]", name)
        from_zero = element and _bare(f"{element[1]}0") in others
        yield f"{element[1]}{int(element[2]) - 1}" if element and from_zero else name


def _directed(text: str) -> str:
    name, direction = heading(text)
    return "" if direction is None else folded(name)


def _without_kind(name: str) -> str:
    return folded(_KIND.sub("", name))


def _without_unit(text: str) -> str:
    return _UNIT.sub("", unicodedata.normalize("NFKC", text))


def _bare(text: str) -> str:
    return re.sub(r"[\[\]().:?*]", "", folded(text))

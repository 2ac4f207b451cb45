"""How evaluations are laid out in tables. `evaluations.py` runs these queries.

Designs that get their ids together share a row, a batch, which has room for their results.
"""

import bisect
import itertools
import math
import struct
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from paretod import v1
from paretod.common.packing import numbers, pack, split, unpack
from paretod.common.values import Counts
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.formula.measured import Measured
from paretod_service.convert.results import Checked
from paretod_service.errors import run_not_found
from paretod_service.store.database import MAX_INTEGER, Connection
from paretod_service.store.digests import DigestIndex, digests_of

_BATCHES_PER_QUERY = 32
_BATCH_VALUES = 8192  # A row is read and written whole, even for a single result.
_UNANSWERED = "has_zero(answered)"
_NAN = struct.pack("<d", math.nan)


class Tally(NamedTuple):
    told: int = 0
    failed: int = 0


class Recorded(NamedTuple):
    # The stored values for each id that was given, in the order in which they were given.
    told: dict[int, bytes]
    fresh: int  # How many of them had no result before.
    tally: Tally


def tally(db: Connection, run_id: str) -> Tally:
    row = db.execute("SELECT told, told_failed FROM runs WHERE run_id = ?", (run_id,)).fetchone()
    if row is None:
        raise run_not_found(run_id)
    return Tally(*row)


def _batches_with(
    db: Connection, run_id: str, ids: Iterable[int], column: str
) -> Iterator[tuple[int, bytes, bytes, list[int]]]:
    """The first id, `answered` and `column` of each batch that has some of `ids`, and those ids."""
    query = (
        f"SELECT first_id, answered, {column} FROM batches "
        "WHERE run_id = ? AND first_id <= ? ORDER BY first_id DESC LIMIT 1"
    )
    ordered = sorted(ids)
    stop = len(ordered)
    while stop:
        if not (row := db.execute(query, (run_id, min(ordered[stop - 1], MAX_INTEGER))).fetchone()):
            return
        first_id, answered, values = row
        start = bisect.bisect_left(ordered, first_id)
        end = bisect.bisect_left(ordered, first_id + len(answered))
        yield first_id, answered, values, ordered[start:end]
        stop = start


def _batches_after(
    db: Connection, run_id: str, after: int, columns: str, condition: str = "TRUE"
) -> Iterator[Any]:
    """In order, from the batch that holds the id `after`, if there is one."""
    query = "SELECT coalesce(max(first_id), 0) FROM batches WHERE run_id = ? AND first_id <= ?"
    (start,) = db.execute(query, (run_id, after)).fetchone()
    query = (
        f"SELECT first_id, answered, {columns} FROM batches WHERE run_id = ? AND first_id >= ? "
        f"AND {condition} ORDER BY first_id LIMIT {_BATCHES_PER_QUERY}"
    )
    while rows := db.execute(query, (run_id, start)).fetchall():
        yield from rows
        start = rows[-1][0] + 1


def _told_rows(told: bytes, count: int, width: int) -> list[bytes]:
    return split(told, count) if told else [_NAN * width] * count


def _results(db: Connection, run_id: str, ids: Iterable[int], width: int) -> dict[int, bytes]:
    """The told values of those ids that have a result."""
    found = {}
    for first_id, answered, told, some in _batches_with(db, run_id, ids, "told"):
        rows = _told_rows(told, len(answered), width)
        found.update({i: rows[i - first_id] for i in some if answered[i - first_id]})
    return found


def register(
    db: Connection, index: DigestIndex, designs: Floats, width: int, max_designs: int
) -> tuple[list[int | None], dict[int, bytes]]:
    index.refresh(db)
    index.write_if_due(db)
    digests = digests_of(variables := pack(designs + 0.0))
    ids = index.find(db, digests)
    known = _results(db, index.run_id, ids.values(), width)
    by_digest = dict(zip(digests, variables, strict=True))
    room = max(index.retired_ids + max_designs - index.last_id, 0)
    new = [digest for digest in by_digest if digest not in ids][:room]
    ids.update(zip(new, itertools.count(index.last_id + 1)))
    size = max(_BATCH_VALUES // (designs.shape[1] + width), 1)
    for start in range(0, len(new), size):
        some = new[start : start + size]
        empty = bytes(len(some)), _NAN * (width * len(some))
        filled = b"".join(some), b"".join([by_digest[digest] for digest in some])
        row = index.run_id, ids[some[0]], *empty, *filled
        db.execute("INSERT INTO batches VALUES (?, ?, ?, ?, ?, ?)", row)
    return list(map(ids.get, digests)), known


def told_values(db: Connection, run_id: str, designs: Floats, width: int) -> Floats:
    index, digests = DigestIndex(run_id), digests_of(pack(designs + 0.0))
    index.refresh(db)
    ids = index.find(db, digests)
    known, missing = _results(db, run_id, ids.values(), width), _NAN * width
    return unpack([known.get(ids.get(digest, 0), missing) for digest in digests], width)


def designs(db: Connection, run_id: str, ids: Iterable[int]) -> dict[int, bytes]:
    found = {}
    for first_id, answered, variables, some in _batches_with(db, run_id, ids, "variables"):
        rows = split(variables, len(answered))
        found.update({i: rows[i - first_id] for i in some})
    return found


def designs_after(db: Connection, run_id: str, after: int) -> list[Floats]:
    return [
        np.frombuffer(design, "<f8")
        for first_id, answered, variables in _batches_after(db, run_id, after, "variables")
        for design in split(variables, len(answered))[max(after + 1 - first_id, 0) :]
    ]


def pending(db: Connection, run_id: str) -> Iterator[v1.Candidate]:
    for first_id, answered, variables in _batches_after(db, run_id, 0, "variables", _UNANSWERED):
        for row, design in enumerate(split(variables, len(answered))):
            if not answered[row]:
                yield v1.Candidate(id=first_id + row, variables=numbers(design))


def record_results(db: Connection, run_id: str, results: Checked) -> Recorded:
    query = "SELECT told, told_failed, retired_ids FROM runs WHERE run_id = ?"
    if (counts := db.execute(query, (run_id,)).fetchone()) is None:
        raise run_not_found(run_id)
    told_before, failed_before, retired = counts
    first_rows = dict(zip(reversed(results.ids), reversed(range(len(results.ids))), strict=True))
    unknown, values = set(first_rows), pack(results.told)
    kept: dict[int, bytes] = {}
    fresh: set[int] = set()
    for first_id, answered, told, some in _batches_with(db, run_id, first_rows, "told"):
        unknown.difference_update(some)
        flags, rows = bytearray(answered), _told_rows(told, len(answered), results.told.shape[1])
        for design_id in some:
            if not flags[row := design_id - first_id]:
                flags[row], rows[row] = 1, values[first_rows[design_id]]
                fresh.add(design_id)
            kept[design_id] = rows[row]
        db.execute(
            "UPDATE batches SET answered = ?, told = ? WHERE run_id = ? AND first_id = ?",
            (flags, b"".join(rows), run_id, first_id),
        )
    if wrong := [first_rows[i] for i in unknown if not 0 < i <= retired]:
        raise InputError(
            results.id_field(min(wrong)),
            f"{results.ids[min(wrong)]} is unknown in this run; "
            "quote the id of a candidate from Ask",
        )
    failures = [
        (run_id, failure.id, failure.SerializeToString())
        for row, failure in results.failures.items()
        if failure.id in fresh and first_rows[failure.id] == row
    ]
    if failures:
        db.executemany("INSERT INTO failures VALUES (?, ?, ?)", failures)
    after = Tally(told_before + len(fresh), failed_before + len(failures))
    db.execute("UPDATE runs SET told = ?, told_failed = ? WHERE run_id = ?", (*after, run_id))
    return Recorded({i: kept[i] for i in results.ids if i in kept}, len(fresh), after)


def forget_if_all_failed(db: Connection, run_id: str) -> bool:
    """Empties a ledger that holds failures and no success. Returns whether it did."""
    told, failed = tally(db, run_id)
    if not 0 < told == failed:
        return False
    index = DigestIndex(run_id)
    index.refresh(db)
    db.execute(
        "UPDATE runs SET told = 0, told_failed = 0, retired_ids = ?, indexed_ids = ? "
        "WHERE run_id = ?",
        (index.last_id, index.last_id, run_id),
    )
    for table in ("batches", "digests", "failures"):
        db.execute(f"DELETE FROM {table} WHERE run_id = ?", (run_id,))
    return True


def told_after(db: Connection, run_id: str, after: int, parts: Measured) -> Iterator[v1.Evaluation]:
    """By id, with only the values that were told."""
    counts = Counts(*map(len, parts))
    query = "SELECT id, result FROM failures WHERE run_id = ? AND id >= ? AND id < ?"
    for first_id, answered, told, variables in _batches_after(db, run_id, after, "told, variables"):
        count = len(answered)
        failures = dict(db.execute(query, (run_id, first_id, first_id + count)))
        rows = zip(answered, _told_rows(told, count, 0), split(variables, count), strict=True)
        for design_id, (has_result, result, design) in enumerate(rows, first_id):
            if design_id <= after or not has_result:
                continue
            if design_id in failures:
                failure = v1.Result.FromString(failures[design_id])
                f, g, outputs = failure.objectives[:], failure.constraints[:], failure.outputs[:]
                error = failure.error
            else:
                f, g, outputs = counts.split(numbers(result))
                error = ""
            yield v1.Evaluation(
                id=design_id,
                variables=numbers(design),
                objectives=f,
                constraints=g,
                outputs=outputs,
                error=error,
            )

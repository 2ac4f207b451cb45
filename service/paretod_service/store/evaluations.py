"""The ledger of designs given to a client or a plug-in, and of what came back.

A design gets its id on disk before anyone sees it. So an id means the same design after a crash,
and a search that repeats itself, or is replayed from a checkpoint, finds its answers here.
"""

import hashlib
from collections.abc import Iterator, Sequence
from sqlite3 import Connection
from typing import Any, NamedTuple

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_service.errors import run_not_found

_MAX_ID = 2**63 - 1  # SQLite's largest integer.
_KEYS_PER_QUERY = 500  # The oldest SQLite takes 999 parameters.


class Tally(NamedTuple):
    told: int = 0
    failed: int = 0


def tally(db: Connection, run_id: str) -> Tally:
    row = db.execute("SELECT told, told_failed FROM runs WHERE run_id = ?", (run_id,)).fetchone()
    if row is None:
        raise run_not_found(run_id)
    return Tally(*row)


def _retired_ids(db: Connection, run_id: str) -> int:
    row = db.execute("SELECT retired_ids FROM runs WHERE run_id = ?", (run_id,)).fetchone()
    return int(row[0]) if row else 0


def _last_id(db: Connection, run_id: str) -> int:
    query = "SELECT coalesce(max(id), ?) FROM evaluations WHERE run_id = ?"
    return int(db.execute(query, (_retired_ids(db, run_id), run_id)).fetchone()[0])


def _matching(
    db: Connection, run_id: str, columns: str, key: str, values: list[Any]
) -> Iterator[Any]:
    """The `columns` of the rows whose `key` is among `values`. One query serves many of them."""
    for start in range(0, len(values), _KEYS_PER_QUERY):
        some = values[start : start + _KEYS_PER_QUERY]
        marks = ",".join("?" * len(some))
        query = f"SELECT {columns} FROM evaluations WHERE run_id = ? AND {key} IN ({marks})"
        yield from db.execute(query, (run_id, *some))


def _find(
    db: Connection, run_id: str, designs: Floats
) -> tuple[list[bytes], list[bytes], dict[bytes, tuple[int, v1.Result | None]]]:
    """Each design's bytes and their digest, and the id and result of each digest that has an id."""
    variables = [design.tobytes() for design in (designs + 0.0).astype("<f8")]
    digests = [hashlib.blake2b(each, digest_size=16).digest() for each in variables]
    stored = {
        digest: (design_id, None if result is None else v1.Result.FromString(result))
        for digest, design_id, result in _matching(
            db, run_id, "digest, id, result", "digest", digests
        )
    }
    return variables, digests, stored


def register(
    db: Connection, run_id: str, designs: Floats, max_designs: int
) -> tuple[list[int | None], dict[int, v1.Result]]:
    """Each design's id, or None where a new one would pass `max_designs`, and the results known."""
    last_id, max_id = _last_id(db, run_id), _retired_ids(db, run_id) + max_designs
    variables, digests, stored = _find(db, run_id, designs)
    rows = []
    for design, digest in zip(variables, digests, strict=True):
        if digest not in stored and last_id < max_id:
            last_id += 1
            stored[digest] = last_id, None
            rows.append((run_id, last_id, digest, design))
    db.executemany("INSERT INTO evaluations VALUES (?, ?, ?, ?, NULL)", rows)
    ids = [stored[digest][0] if digest in stored else None for digest in digests]
    return ids, {design_id: result for design_id, result in stored.values() if result is not None}


def results(db: Connection, run_id: str, designs: Floats) -> list[v1.Result | None]:
    _, digests, stored = _find(db, run_id, designs)
    return [stored[digest][1] if digest in stored else None for digest in digests]


def designs(db: Connection, run_id: str, ids: Sequence[int]) -> dict[int, Floats]:
    """The variables of those ids that exist."""
    rows = _matching(db, run_id, "id, variables", "id", [min(each, _MAX_ID) for each in ids])
    return {design_id: np.frombuffer(variables, "<f8") for design_id, variables in rows}


def designs_after(db: Connection, run_id: str, after: int) -> list[Floats]:
    query = "SELECT variables FROM evaluations WHERE run_id = ? AND id > ? ORDER BY id"
    return [np.frombuffer(variables, "<f8") for (variables,) in db.execute(query, (run_id, after))]


def pending(db: Connection, run_id: str) -> Iterator[v1.Candidate]:
    query = "SELECT id, variables FROM evaluations WHERE run_id = ? AND result IS NULL ORDER BY id"
    for design_id, variables in db.execute(query, (run_id,)):
        yield v1.Candidate(id=design_id, variables=np.frombuffer(variables, "<f8").tolist())


def record_results(
    db: Connection, run_id: str, results: Sequence[v1.Result]
) -> tuple[dict[int, v1.Result], Tally]:
    """Keeps the first result for each id, and returns those that were new."""
    ids, retired = [min(result.id, _MAX_ID) for result in results], _retired_ids(db, run_id)
    waits = dict(_matching(db, run_id, "id, result IS NULL", "id", ids))
    fresh: dict[int, v1.Result] = {}
    for row, (design_id, result) in enumerate(zip(ids, results, strict=True)):
        if design_id not in waits and not 0 < design_id <= retired:
            raise InputError(
                f"results[{row}].id",
                f"{result.id} is unknown in this run; quote the id of a candidate from Ask",
            )
        if waits.get(design_id):
            fresh.setdefault(design_id, result)
    db.executemany(
        "UPDATE evaluations SET result = ? WHERE run_id = ? AND id = ?",
        [(result.SerializeToString(), run_id, design_id) for design_id, result in fresh.items()],
    )
    db.execute(
        "UPDATE runs SET told = told + ?, told_failed = told_failed + ? WHERE run_id = ?",
        (len(fresh), sum(bool(result.error) for result in fresh.values()), run_id),
    )
    return fresh, tally(db, run_id)


def forget_if_all_failed(db: Connection, run_id: str) -> bool:
    """Empties a ledger that holds failures and no success. Returns whether it did."""
    told, failed = tally(db, run_id)
    if not 0 < told == failed:
        return False
    query = "UPDATE runs SET told = 0, told_failed = 0, retired_ids = ? WHERE run_id = ?"
    db.execute(query, (_last_id(db, run_id), run_id))
    db.execute("DELETE FROM evaluations WHERE run_id = ?", (run_id,))
    return True


def told_after(db: Connection, run_id: str, after: int, count: int) -> Iterator[v1.Evaluation]:
    """With only the values that were told."""
    rows = db.execute(
        "SELECT variables, result FROM evaluations "
        "WHERE run_id = ? AND id > ? AND result IS NOT NULL ORDER BY id LIMIT ?",
        (run_id, after, count),
    )
    for variables, stored in rows:
        result = v1.Result.FromString(stored)
        yield v1.Evaluation(
            id=result.id,
            variables=np.frombuffer(variables, "<f8").tolist(),
            objectives=result.objectives,
            constraints=result.constraints,
            outputs=result.outputs,
            error=result.error,
        )

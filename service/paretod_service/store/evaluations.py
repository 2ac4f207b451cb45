"""The ledger of designs given to a client or a plug-in, and of what came back.

A design gets its id on disk before anyone sees it. So an id means the same design after a crash,
and a search that repeats itself, or is replayed from a checkpoint, finds its answers here.
"""

import hashlib
from collections.abc import Iterator, Sequence
from sqlite3 import Connection
from typing import NamedTuple

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_service.errors import run_not_found


class Tally(NamedTuple):
    told: int = 0
    failed: int = 0


def tally(db: Connection, run_id: str) -> Tally:
    row = db.execute("SELECT told, told_failed FROM runs WHERE run_id = ?", (run_id,)).fetchone()
    if row is None:
        raise run_not_found(run_id)
    return Tally(*row)


def register(
    db: Connection, run_id: str, designs: Floats, max_id: int
) -> tuple[list[int | None], dict[int, v1.Result]]:
    """Each design's id, or None where a new one would pass `max_id`, and the results known."""
    query = "SELECT coalesce(max(id), 0) FROM evaluations WHERE run_id = ?"
    (last_id,) = db.execute(query, (run_id,)).fetchone()
    ids: list[int | None] = []
    results = {}
    for design in (designs + 0.0).astype("<f8"):
        variables = design.tobytes()
        digest = hashlib.blake2b(variables, digest_size=16).digest()
        query = "SELECT id, result FROM evaluations WHERE run_id = ? AND digest = ?"
        design_id, result = db.execute(query, (run_id, digest)).fetchone() or (None, None)
        if design_id is None and last_id < max_id:
            design_id = last_id = last_id + 1
            row = (run_id, design_id, digest, variables)
            db.execute("INSERT INTO evaluations VALUES (?, ?, ?, ?, NULL)", row)
        ids.append(design_id)
        if design_id and result is not None:
            results[design_id] = v1.Result.FromString(result)
    return ids, results


def record_results(
    db: Connection, run_id: str, results: Sequence[v1.Result]
) -> tuple[list[v1.Result], Tally]:
    """Keeps the first result for each id, and returns those that were new."""
    fresh = []
    for row, result in enumerate(results):
        key = (run_id, min(result.id, 2**63 - 1))
        query = "SELECT result IS NULL FROM evaluations WHERE run_id = ? AND id = ?"
        found = db.execute(query, key).fetchone()
        if found is None:
            raise InputError(
                f"results[{row}].id",
                f"{result.id} is unknown in this run; quote the id of a candidate from Ask",
            )
        if found[0]:
            query = "UPDATE evaluations SET result = ? WHERE run_id = ? AND id = ?"
            db.execute(query, (result.SerializeToString(), *key))
            fresh.append(result)
    db.execute(
        "UPDATE runs SET told = told + ?, told_failed = told_failed + ? WHERE run_id = ?",
        (len(fresh), sum(bool(result.error) for result in fresh), run_id),
    )
    return fresh, tally(db, run_id)


def told_after(db: Connection, run_id: str, after: int, count: int) -> Iterator[v1.Evaluation]:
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
            error=result.error,
        )

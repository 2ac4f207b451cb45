"""Finding the id that a run gave to a design, by a digest of its variables.

Digests are random, so adding each to an index on disk would rewrite a page for every design. The
newest are therefore read from their batches into memory, and go into the index many at a time.
"""

import hashlib
import itertools
from collections.abc import Sequence

from paretod.common.packing import split
from paretod_service.errors import run_not_found
from paretod_service.store.database import Connection

_DIGEST_BYTES = 16
_MOST_UNINDEXED = 16_384  # They take about 2 MB of memory.
_KEYS_PER_QUERY = 500  # The oldest SQLite takes 999 parameters.


def digests_of(designs: Sequence[bytes]) -> list[bytes]:
    blank, digests = hashlib.blake2b(digest_size=_DIGEST_BYTES), []
    for design in designs:
        hasher = blank.copy()  # Quicker than making a new one.
        hasher.update(design)
        digests.append(hasher.digest())
    return digests


class DigestIndex:
    """For one thread at a time. It keeps only what it has read, so a rollback cannot harm it."""

    def __init__(self, run_id: str) -> None:
        self.run_id = run_id
        self.retired_ids = 0
        self._indexed_ids = 0
        self._unindexed: dict[bytes, int] = {}

    @property
    def last_id(self) -> int:
        return self._indexed_ids + len(self._unindexed)

    def refresh(self, db: Connection) -> None:
        """Call it at the start of each transaction that uses the index."""
        query = "SELECT retired_ids, indexed_ids FROM runs WHERE run_id = ?"
        if (row := db.execute(query, (self.run_id,)).fetchone()) is None:
            raise run_not_found(self.run_id)
        self.retired_ids, indexed_ids = row
        if indexed_ids != self._indexed_ids:
            self._indexed_ids, self._unindexed = indexed_ids, {}
        query = "SELECT first_id, digests FROM batches WHERE run_id = ? AND first_id > ?"
        for first_id, joined in db.execute(query, (self.run_id, self.last_id)).fetchall():
            digests = split(joined, len(joined) // _DIGEST_BYTES)
            self._unindexed.update(zip(digests, itertools.count(first_id)))

    def find(self, db: Connection, digests: list[bytes]) -> dict[bytes, int]:
        """The ids of those digests that have one."""
        found = {digest: self._unindexed[digest] for digest in self._unindexed.keys() & digests}
        if self._indexed_ids > self.retired_ids:
            for start in range(0, len(digests), _KEYS_PER_QUERY):
                some = digests[start : start + _KEYS_PER_QUERY]
                marks = ",".join("?" * len(some))
                query = f"SELECT digest, id FROM digests WHERE run_id = ? AND digest IN ({marks})"
                found.update(db.execute(query, (self.run_id, *some)))
        return found

    def write_if_due(self, db: Connection) -> None:
        if len(self._unindexed) >= _MOST_UNINDEXED:
            rows = ((self.run_id, *entry) for entry in sorted(self._unindexed.items()))
            db.executemany("INSERT INTO digests VALUES (?, ?, ?)", rows)
            query = "UPDATE runs SET indexed_ids = ? WHERE run_id = ?"
            db.execute(query, (self.last_id, self.run_id))

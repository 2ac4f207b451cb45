"""Transactions on one run, whose writes check that the writer may still make them."""

import asyncio
from dataclasses import dataclass

from paretod_service.errors import run_not_found
from paretod_service.store.database import Connection, Database, Result, RunMoved, Work

# A run that is taken up skips this many sequence numbers: more than it sent since its checkpoint.
SEQUENCE_GAP = 1_000_000


@dataclass(frozen=True)
class RunAccess:
    """Whoever computes the run has its `epoch`. With None, only a run that has ended is written."""

    database: Database
    run_id: str
    epoch: int | None = None

    def write(
        self, work: Work[Result], *, sync: bool = True, urgent: bool = False
    ) -> asyncio.Future[Result]:
        def checked(db: Connection) -> Result:
            self._check(db)
            return work(db)

        return self.database.write(checked, key=self.run_id, sync=sync, urgent=urgent)

    def _check(self, db: Connection) -> None:
        query = f"SELECT epoch, end_time FROM runs WHERE run_id = ? {db.for_update}"
        row = db.execute(query, (self.run_id,)).fetchone()
        if row is None:
            raise run_not_found(self.run_id) if self.epoch is None else RunMoved()
        epoch, end_time = row
        if not (end_time is not None if self.epoch is None else epoch == self.epoch):
            raise RunMoved

"""What only a shared store has: replicas' leases, and a server that can be down."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import numpy as np
import psycopg
import pytest

from paretod_service.errors import StartError
from paretod_service.settings import Settings
from paretod_service.store.database import RunMoved, StoreUnavailable
from paretod_service.store.replicas import Replicas
from paretod_service.store.run_access import RunAccess
from paretod_service.store.store import open_postgres, open_store
from support.stored_runs import new_run, on_a_loop

pytestmark = pytest.mark.postgres


@pytest.fixture
def two(postgres):
    """The stores of two replicas."""
    settings = Settings(database_url=postgres.new_store())
    with ExitStack() as opened:
        yield [opened.enter_context(closing(open_store(settings))) for _ in range(2)]


@on_a_loop
async def test_a_run_is_taken_only_from_a_replica_whose_lease_has_ended(two):
    first, second = (Replicas(store.database) for store in two)
    await first.join("a:1", "", 60)
    await second.join("b:1", "", 60)
    saved = await new_run(two[0], holder=first.name)
    run_id = saved.record.run_id
    await saved.stored.evaluations.keep_leases(lambda: {1: 60, 2: 1e-6})
    assert not await second.expel(first.name)
    assert (await second.take(run_id), await second.own_and_orphaned()) == (None, [])

    assert await first.renew(-1)
    assert await second.expel(first.name)
    assert not await first.renew(60)
    assert await second.own_and_orphaned() == [(run_id, False)]
    taken = await second.take(run_id)
    assert taken.design_leases == {1: pytest.approx(55, abs=5)}
    assert taken.record.latest.sequence >= 1_000_000
    await first.join("a:1", "", 60)
    assert await first.take(run_id) is None
    for write in (saved.stored.save(saved.record), saved.stored.evaluations.keep_leases(dict)):
        with pytest.raises(RunMoved):
            await write
    assert {it.address: it.load for it in await first.members()} == {"a:1": 0, "b:1": 1}


@on_a_loop
async def test_a_replica_that_is_paused_in_a_write_holds_up_no_takeover(two):
    first, second = (Replicas(store.database) for store in two)
    await first.join("a:1", "", -1)
    run_id = (await new_run(two[0], holder=first.name)).record.run_id
    paused, go_on = threading.Event(), threading.Event()

    def pausing(db):
        db.execute("UPDATE runs SET memory = 666")
        paused.set()
        go_on.wait(60)

    writing = RunAccess(two[0].database, run_id, 0).write(pausing)
    await asyncio.to_thread(paused.wait, 60)
    assert await second.expel(first.name)
    taken = await second.take(run_id)
    go_on.set()
    with pytest.raises(StoreUnavailable):
        await writing
    assert (await taken.stored.load()).memory == 7


@on_a_loop
async def test_a_crash_of_the_database_loses_no_write_and_needs_no_restart(two, postgres):
    saved = await new_run(two[0])
    await saved.stored.save(saved.record, checkpoint={"a": np.ones(3)}, sync=False)
    postgres.stop(crash=True)
    try:
        with pytest.raises(StoreUnavailable):
            await saved.stored.load()
    finally:
        postgres.start()
    await asyncio.sleep(0.1)
    assert await saved.stored.count_crash() == 1  # On a connection from before the crash.
    assert "a" in (await saved.stored.load()).checkpoint


def test_replicas_may_start_together_but_not_on_a_newer_format(postgres):
    url = postgres.new_store()
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: open_postgres(url).close(), range(4)))
    with psycopg.connect(url) as db:
        db.execute("INSERT INTO paretod_format VALUES (999)")
    with pytest.raises(StartError, match=r"format 999.*upgrade paretod"):
        open_postgres(url)


def test_another_programs_tables_are_left_alone(postgres):
    with psycopg.connect(url := postgres.new_store(), autocommit=True) as db:
        db.execute("CREATE TABLE runs (kilometres float8)")
        with pytest.raises(StartError, match=r"already exists.*to itself"):
            open_postgres(url)
        tables = "SELECT tablename FROM pg_tables WHERE schemaname = current_schema"
        assert db.execute(tables).fetchall() == [("runs",)]


def test_a_wrong_url_is_refused_without_showing_its_password(postgres):
    place = f"127.0.0.1:{postgres.port}"
    for url in (
        f"mysql://paretod:secret@{place}/postgres",
        f"postgresql://paretod:secret%zz@{place}/postgres",
        f"postgresql://paretod:secret@{place}/missing",
        f"postgresql://paretod:my@secret@{place}/postgres",
    ):
        with pytest.raises(StartError, match="URL") as caught:
            open_postgres(url)
        assert "secret" not in str(caught.value)

"""What `paretod_service.store` promises, of each database."""

import asyncio
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
from grpc import StatusCode

from paretod import v1
from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import Designs
from paretod_service.errors import ServiceError
from paretod_service.store import batches, blobs, digests
from paretod_service.store.database import RunMoved
from paretod_service.store.schema import TABLES
from paretod_service.store.store import open_store
from support.stored_runs import ADA, BO, LAST, OPERATOR, SPEC, ended, new_run, on_a_loop, results

ODD_TEXT = "'; DROP TABLE runs; -- %s ? \0 \\ é"


@contextmanager
def refused(code):
    with pytest.raises(ServiceError) as caught:
        yield
    assert caught.value.code == code


def designs(*values):
    return np.array(values, float)[:, np.newaxis]


def running(*sequences):
    return [v1.Snapshot(sequence=sequence, state=v1.RUN_STATE_RUNNING) for sequence in sequences]


@on_a_loop
async def test_a_run_is_whole_when_the_store_is_opened_again(settings, monkeypatch):
    monkeypatch.setattr(blobs, "_PART_BYTES", 100)
    front = Designs(np.random.default_rng(1).random((9, 30)), np.ones((9, 2)), np.zeros(9))
    with closing(open_store(settings)) as store:
        saved = await new_run(store, ADA)
        await saved.stored.save(saved.record, history=running(1, 2), checkpoint={"a": np.ones(40)})
        await saved.stored.save(saved.record, history=running(2, 3), front=front, sync=False)
    with closing(open_store(settings)) as store:
        (stored,) = await store.unfinished_runs()
        loaded = await stored.load()
        assert (loaded.record, loaded.spec, loaded.memory) == (saved.record, SPEC, 7)
        assert loaded.record.owner == "ada"
        assert loaded.history == running(2, 3)
        assert loaded.checkpoint["a"].tolist() == [1] * 40
        assert np.array_equal((await stored.front()).variables, front.variables)
        assert [await stored.snapshot_after(n) for n in (2, 2**64 - 1)] == [*running(3), None]


@pytest.mark.slow
@on_a_loop
async def test_a_front_of_100_designs_of_200_000_variables_is_kept(store):
    front = Designs(
        np.random.default_rng(1).random((100, 200_000)), np.ones((100, 2)), np.zeros(100)
    )
    saved = await new_run(store)
    await saved.stored.save(ended(saved), front=front)
    assert np.array_equal((await saved.stored.front()).variables, front.variables)


@on_a_loop
async def test_a_write_that_fails_changes_nothing(store):
    saved = await new_run(store)
    with pytest.raises(ValueError, match="pickle"):
        await saved.stored.save(ended(saved), history=running(1), checkpoint={"a": np.array([{}])})
    loaded = await saved.stored.load()
    assert (loaded.record, loaded.history) == (saved.record, [])


@on_a_loop
async def test_a_user_reaches_only_their_own_runs_and_an_operator_all(store):
    ids = [(await new_run(store, caller)).record.run_id for caller in (ADA, BO, OPERATOR, ADA)]

    async def listed(caller):
        return [record.run_id for _, record in await store.runs(caller).newest(LAST, 10)]

    assert await listed(ADA) == [ids[3], ids[0]]
    assert await listed(OPERATOR) == ids[::-1]
    assert (await store.runs(OPERATOR).find(ids[1])).record.owner == BO.name
    for run_id in (ids[1], ids[2], ODD_TEXT):
        with refused(StatusCode.NOT_FOUND):
            await store.runs(ADA).find(run_id)
    assert [await store.runs(it).count_unfinished() for it in (ADA, BO, OPERATOR)] == [2, 1, 1]


@on_a_loop
async def test_runs_are_listed_in_pages_by_state_and_by_what_they_prove(store):
    started = time.time()
    first = await new_run(store)
    proof = await new_run(store, spec=v1.RunSpec(certify={"run_id": first.record.run_id}))
    await first.stored.save(ended(first))
    runs = store.runs(OPERATOR)
    ((number, newest),) = await runs.newest(LAST, 1)
    ((_, older),) = await runs.newest(number, 5)
    assert (newest, older.run_id) == (proof.record, first.record.run_id)
    assert started <= number / 1e6 <= time.time(), "a count would tell of other users' runs"
    assert [it for _, it in await runs.newest(LAST, 5, v1.RUN_STATE_CANCELLED)] == [older]
    assert await runs.newest(LAST, 5, proofs_of=older.run_id) == [(number, newest)]
    assert await runs.newest(LAST, 5, proofs_of=ODD_TEXT) == []
    assert await store.count_runs() == {v1.RUN_STATE_RUNNING: 1, v1.RUN_STATE_CANCELLED: 1}


@on_a_loop
async def test_a_request_id_makes_one_run_for_each_user(store):
    made = await asyncio.gather(*(new_run(store, ADA, ODD_TEXT) for _ in range(8)))
    (saved,) = (it for it in made if not isinstance(it, str))
    assert made.count(saved.record.run_id) == 7
    with refused(StatusCode.ALREADY_EXISTS):
        await new_run(store, ADA, ODD_TEXT, digest=b"another spec")
    for other in (BO, OPERATOR):
        assert (await new_run(store, other, ODD_TEXT, digest=b"another spec")).record.run_id


@on_a_loop
async def test_every_write_of_an_earlier_epoch_is_refused(store):
    saved = await new_run(store)
    old, run_id = saved.stored, saved.record.run_id
    await old.evaluations.register(designs(1, 2), 1, 9)
    bystander = (await store.runs(OPERATOR).find(run_id)).stored
    with pytest.raises(RunMoved):  # Only whoever computes an unfinished run may write to it.
        await bystander.evaluations.record(results({1: 5}))
    assert [await old.count_crash(), await old.count_crash()] == [1, 2]
    await old.save(ended(saved))
    assert (await bystander.evaluations.record(results({1: 5}))).fresh == 1

    resumed = await bystander.reopen(None)
    for stale in (old, bystander):
        for write in (
            stale.save(ended(saved)),
            stale.mark_cancelled(),
            stale.count_crash(),
            stale.reopen(None),
            stale.evaluations.register(designs(3), 1, 9),
            stale.evaluations.record(results({2: 5})),
        ):
            with pytest.raises(RunMoved):
                await write
    assert (await resumed.stored.load()).record.state == v1.RUN_STATE_QUEUED
    assert await resumed.stored.count_crash() == 1


@on_a_loop
async def test_a_design_keeps_its_id_and_its_first_result(store, monkeypatch):
    monkeypatch.setattr(digests, "_MOST_UNINDEXED", 2)
    monkeypatch.setattr(batches, "_BATCH_VALUES", 4)
    monkeypatch.setattr(batches, "_BATCHES_PER_QUERY", 1)
    stored = (await new_run(store)).stored.evaluations
    assert await stored.register(designs(5, 0.0, 5, 7), 1, 9) == ([1, 2, 1, 3], {})
    with pytest.raises(InputError, match="unknown"):
        await stored.record(results({1: 10, 4: 40}))
    first, again = await asyncio.gather(
        stored.record(results({3: 30, 2: 20})), stored.record(results({2: 99}))
    )
    assert (list(first.told), first.fresh, again.fresh) == ([3, 2], 2, 0)
    assert again.told == {2: np.float64(20).tobytes()}
    assert await stored.register(designs(-0.0, 8, 9, 6), 1, 5) == ([2, 4, 5, None], again.told)
    assert [candidate.id for candidate in await stored.pending(1000)] == [1, 4, 5]
    assert np.concatenate(await stored.designs_after(2)).tolist() == [7, 8, 9]
    assert np.array_equal(stored.told_now(designs(7, 5), 1), [[30], [np.nan]], equal_nan=True)
    assert await stored.tally() == (2, 0)


@on_a_loop
async def test_deleting_leaves_no_row_and_retention_spares_a_resumed_run(store):
    deleted, expired, resumed = [await new_run(store) for _ in range(3)]
    for saved in (deleted, expired, resumed):
        await saved.stored.evaluations.register(designs(1), 1, 9)
        await saved.stored.evaluations.keep_leases(lambda: {1: 60})
        await saved.stored.save(ended(saved), history=running(1), checkpoint={"a": np.ones(3)})
    await deleted.stored.delete()
    with refused(StatusCode.NOT_FOUND):
        await deleted.stored.delete()
    assert await store.delete_a_run_ended_before(time.time() - 100) is None
    assert await store.delete_a_run_ended_before(time.time() + 1) == expired.record.run_id

    # The deletion finds it ended, and then waits its turn behind the resumption.
    run_id = resumed.record.run_id
    slow = store.database.write(lambda _: time.sleep(0.1), key=run_id)
    *_, gone = await asyncio.gather(
        slow, resumed.stored.reopen(None), store.delete_a_run_ended_before(time.time() + 1)
    )
    assert gone is None
    await (await store.runs(OPERATOR).find(run_id)).stored.delete()
    rows = " UNION ALL ".join(f"SELECT 1 FROM {table}" for table in TABLES)
    assert await store.database.read(lambda db: db.execute(rows).fetchall()) == []


@on_a_loop
async def test_one_of_several_revisions_on_the_same_one_is_kept(store):
    campaigns = store.campaigns(ADA)
    made = await campaigns.create(b"first", b"\0one", ODD_TEXT)
    assert await campaigns.create(b"first", b"\0one", ODD_TEXT) == made
    with refused(StatusCode.ALREADY_EXISTS):
        await campaigns.create(b"first", b"other", ODD_TEXT)
    its = made.campaign_id
    tries = [campaigns.append(its, 1, b"second", bytes([n]), f"edit {n}") for n in range(6)]
    ((kept, second),) = [(n, it) for n, it in enumerate(await asyncio.gather(*tries)) if it]
    assert (second.revision, second.summary, second.create_time) == (2, b"second", made.create_time)
    third = await store.campaigns(OPERATOR).append(its, 2, b"third", b"")
    assert await campaigns.newest(LAST, 5) == [third] == [await campaigns.get(its)]
    assert [(it.revision, it.author, it.body) for it in await campaigns.revisions(its)] == [
        (1, "ada", b"\0one"),
        (2, "ada", bytes([kept])),
        (3, "", b""),
    ]
    (listed,) = await campaigns.revisions(its, 2, 2, bodies=False)
    assert (listed.summary, listed.body, listed.time) == (b"second", b"", second.update_time)
    found = [await campaigns.revision_by_request(its, it) for it in (f"edit {kept}", "none", "")]
    assert found == [2, None, None]


@on_a_loop
async def test_a_user_reaches_only_their_own_campaigns(store):
    own, others = store.campaigns(ADA), store.campaigns(BO)
    made = await own.create(b"", b"ada's", "request")
    assert (await others.create(b"", b"bo's", "request")).owner == BO.name
    assert await own.newest(LAST, 5) == [made]
    assert len(await store.campaigns(OPERATOR).newest(LAST, 5)) == 2
    its = made.campaign_id
    for call in (
        others.get(its),
        others.append(its, 1, b"", b""),
        others.revisions(its),
        others.revision_by_request(its, "request"),
        others.delete(its),
        own.get(ODD_TEXT),
    ):
        with refused(StatusCode.NOT_FOUND):
            await call
    await own.delete(its)
    assert await own.newest(LAST, 5) == []

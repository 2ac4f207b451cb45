import sqlite3
from contextlib import closing

import pytest
from grpc import StatusCode

from paretod import v1
from paretod_service.errors import StartError
from paretod_service.store import schema
from support.calls import optimize, refused, watch
from support.servers import own_server


@pytest.fixture
def store(tmp_path):
    """A store's file, and the last snapshot of the one run in it."""
    with own_server(tmp_path) as stub:
        last = optimize(stub, problem={"builtin": "zdt1"})[-1]
    return tmp_path / "paretod.db", last


def execute(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement).fetchone()


def assert_refused_and_untouched(path, message):
    before = path.read_bytes()
    with pytest.raises(StartError, match=message), own_server(path.parent):
        pass
    assert path.read_bytes() == before


def test_a_finished_run_is_whole_after_a_restart(store):
    path, last = store
    with own_server(path.parent) as stub:
        assert watch(stub, last.run_id)[-1] == last
        assert stub.GetFront(v1.GetFrontRequest(run_id=last.run_id)).front == last.front


def test_a_second_server_is_turned_away_and_the_first_goes_on(tmp_path):
    with own_server(tmp_path) as stub:
        with pytest.raises(StartError, match="another paretod server"), own_server(tmp_path):
            pass
        assert optimize(stub, problem={"builtin": "sch"})[-1].state == v1.RUN_STATE_SUCCEEDED


def test_a_newer_format_is_refused(store):
    execute(store[0], "PRAGMA user_version = 999")
    assert_refused_and_untouched(store[0], "format 999.*upgrade paretod")


def test_another_programs_database_is_refused(tmp_path):
    execute(tmp_path / "paretod.db", "CREATE TABLE recipes (name)")
    assert_refused_and_untouched(tmp_path / "paretod.db", "not a paretod store")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database" * 100,
        lambda data: data[: len(data) // 2],
        lambda data: data[:8192] + b"\xff" * 16384 + data[24576:],
    ],
)
def test_a_damaged_file_is_refused(store, damage):
    store[0].write_bytes(damage(store[0].read_bytes()))
    assert_refused_and_untouched(store[0], "is damaged.*backup")


def test_a_changed_number_inside_a_front_is_noticed(store):
    path, last = store
    (front,) = execute(path, "SELECT data FROM blobs WHERE name = 'front'")
    changed = front[:1000] + bytes([front[1000] ^ 1]) + front[1001:]
    execute(path, f"UPDATE blobs SET data = x'{changed.hex()}' WHERE name = 'front'")
    with own_server(path.parent) as stub, refused(StatusCode.DATA_LOSS, saying="damaged"):
        stub.GetFront(v1.GetFrontRequest(run_id=last.run_id))


def test_a_data_dir_that_cannot_be_made_is_named(store):
    with pytest.raises(StartError, match="--data-dir"), own_server(store[0] / "inside a file"):
        pass


def test_migrations_apply_together_or_not_at_all(store, monkeypatch):
    path, last = store
    released = schema.MIGRATIONS
    addition = "ALTER TABLE runs ADD COLUMN note TEXT"
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, addition, "DROP TABLE missing"))
    assert_refused_and_untouched(path, "cannot be opened")

    monkeypatch.setattr(schema, "MIGRATIONS", (*released, addition))
    with own_server(path.parent) as stub:
        assert watch(stub, last.run_id)[-1] == last
    assert execute(path, "PRAGMA user_version") == (len(released) + 1,)
    assert execute(path, "SELECT note FROM runs") == (None,)

import json
import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from paretod import v1
from paretod_service.cli.app import execute
from paretod_service.store.schema import TABLES
from paretod_service.store.sqlite import SqliteDatabase
from paretod_service.store.store import Store
from support.calls import evaluate_all, watch
from support.servers import own_server
from support.stored_runs import ADA, new_run, on_a_loop
from support.stores import contents

FIXTURES = Path(__file__).parents[1] / "fixtures"


def copy(source, target):
    return execute(["store", "copy", str(source), str(target)])


def rows(folder):
    with closing(sqlite3.connect(folder / "paretod.db")) as db:
        tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        names = {name for (name,) in tables if not name.startswith("sqlite_")}
        assert names == set(TABLES)
        return {name: set(db.execute(f"SELECT * FROM {name}")) for name in names}


@on_a_loop
async def add_work_of_a_user(folder):
    with closing(Store(SqliteDatabase(folder))) as store:
        await new_run(store, ADA, "request \0")
        made = await store.campaigns(ADA).create(b"first", b"\0", "request")
        await store.campaigns(ADA).append(made.campaign_id, 1, b"second", b"\xff")


@pytest.mark.postgres
@pytest.mark.parametrize("version", [1, 2])
def test_a_released_store_goes_into_postgres_and_back_whole(version, postgres, tmp_path):
    old, migrated, back = (tmp_path / name for name in ("old", "migrated", "back"))
    old.mkdir()
    released = lzma.decompress((FIXTURES / f"format-{version}.db.xz").read_bytes())
    (old / "paretod.db").write_bytes(released)
    assert copy(old, migrated) == 0
    assert (old / "paretod.db").read_bytes() == released
    add_work_of_a_user(folder=migrated)
    url = postgres.new_store()
    assert copy(migrated, url) == 0
    assert copy(url, back) == 0
    assert rows(back) == rows(migrated)

    url = postgres.new_store()
    assert copy(old, url) == 0
    with own_server(tmp_path / "unused", database_url=url) as stub:
        for run_id, held in json.loads((FIXTURES / f"format-{version}.json").read_text()).items():
            assert contents(stub, run_id) == held
            if "told" in held:
                evaluate_all(stub, run_id, lambda x: {"objectives": [x, -x]})
                assert watch(stub, run_id)[-1].state == v1.RUN_STATE_SUCCEEDED


def test_a_copy_needs_a_stopped_source_and_an_empty_target(tmp_path, capsys):
    source, target = tmp_path / "source", tmp_path / "target"
    assert copy(source, target) == 2
    assert "has no paretod.db" in capsys.readouterr().err
    with own_server(source):
        assert copy(source, target) == 2
        assert "another paretod server is using" in capsys.readouterr().err
    assert not target.exists()
    add_work_of_a_user(folder=source)
    assert copy(source, target) == 0
    assert capsys.readouterr().out == "Copied 1 run and 1 campaign.\n"
    assert copy(source, target) == 2
    assert "already holds" in capsys.readouterr().err
    assert rows(target) == rows(source)

"""Whose turn it is to compute, on a clock that the test moves."""

import asyncio
from collections import Counter
from types import SimpleNamespace

import pytest

from paretod_service.compute import turns
from paretod_service.machine import cpu_quotas


class Taker:
    def __init__(self, owner, seconds_used):
        self.owner, self.seconds_used, self.computes = owner, seconds_used, False

    def resume(self):
        self.computes = True

    def pause(self):
        self.computes = False


def shares(monkeypatch, places, takers, rounds):
    """In how many rounds each computes, if none ever gives up its place."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(turns, "time", SimpleNamespace(monotonic=lambda: clock.now))

    async def play():
        table, counts = turns.Turns(places), Counter()
        for taker in takers:
            table.join(taker)
        for _ in range(rounds):
            counts.update(taker for taker in takers if taker.computes)
            clock.now += 0.2
            table._deal()
        return [counts[taker] for taker in takers]

    return asyncio.run(play())


def test_users_share_the_places_equally_and_so_do_each_ones_runs(monkeypatch):
    takers = [Taker("many", 9) for _ in range(5)] + [Taker("one", 9)]
    assert shares(monkeypatch, 1, takers, 100) == [10] * 5 + [50]


def test_new_work_starts_at_once_beside_long_runs_and_then_joins_them(monkeypatch):
    assert shares(monkeypatch, 1, [Taker("", 9), Taker("", 9), Taker("", 0)], 1) == [1, 0, 1]
    counts = shares(monkeypatch, 1, [Taker("", 9), Taker("", 9), Taker("", 0)], 90)
    assert counts == pytest.approx([30] * 3, abs=3)


@pytest.mark.parametrize(
    ("own", "files", "quotas"),
    [
        ("0::/a/b\n", {"a/b/cpu.max": "max 100000\n", "a/cpu.max": "150000 100000\n"}, [1.5]),
        ("0::/\n", {"cpu.max": "50000 100000\n"}, [0.5]),
        ("3:cpu,cpuacct:/x\n", {"cpu/cpu.cfs_quota_us": "40", "cpu/cpu.cfs_period_us": "10"}, [4]),
        ("3:cpu,cpuacct:/\n", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "10"}, []),
    ],
)
def test_a_containers_cpu_quota_is_found(tmp_path, own, files, quotas):
    for name, content in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    assert cpu_quotas(tmp_path, tmp_path / "own") == quotas

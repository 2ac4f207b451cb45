"""Compiling on spare cores, being ready early, and the estimate of the wait."""

import subprocess
import sys

import pytest

from paretod_engine.kernels import cache as kernel_cache
from paretod_engine.kernels.linking import Kernel
from paretod_service.kernels import compiling, groups, helpers
from paretod_service.kernels.groups import EVOLUTION, GROUPS, PROOFS, REFINEMENT
from paretod_service.warmup import runs as warmup

# It runs in a process of its own, where no other test has called the kernels with other types.
SAME_TYPES = """
from paretod_service.kernels import groups
from paretod_service.warmup import runs as warmup
from paretod import v1
from paretod_engine.search.warm_start import WarmStart

for group in groups.GROUPS.values():
    group.compile()
kernels = [kernel for group in groups.GROUPS.values() for kernel in group.kernels()]
print(*[len(kernel.overloads) for kernel in kernels])
cores = warmup.Cores(1)
for algorithm in ({"nsga2": {"generations": 3, "refine": True}}, {"branch_and_bound": {}}):
    spec = v1.RunSpec(problem={"builtin": "tnk"}, **algorithm)
    warmup._advance(warmup.to_search(spec, warmup.to_problem(spec.problem), WarmStart(), cores))
print(*[len(kernel.overloads) for kernel in kernels])
"""


def test_a_helper_compiles_the_very_kernels_that_runs_call():
    counts = subprocess.check_output([sys.executable, "-c", SAME_TYPES], text=True).split()
    assert set(counts) == {"1"}


@pytest.mark.parametrize(
    ("cores", "started"), [(1, []), (2, ["proofs"]), (64, ["proofs", "refinement"])]
)
def test_spare_cores_take_the_groups_that_are_needed_last(monkeypatch, cores, started):
    class Running:
        def poll(self):
            return None

    names = []
    monkeypatch.setattr(helpers, "_started", {})
    monkeypatch.setattr(helpers, "usable_cores", lambda: cores)
    monkeypatch.setattr(helpers, "_start", lambda name: names.append(name) or Running())
    for _ in range(2):
        helpers.share_out([EVOLUTION, REFINEMENT, PROOFS])
    assert names == started


def test_a_helper_fills_the_cache_and_ends_with_its_owner(tmp_path, monkeypatch):
    helper = helpers._start("evolution")
    assert helper.wait(200) == 0
    assert EVOLUTION.is_cached()
    helper.stdin.close()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    helper = helpers._start()
    helper.stdin.close()
    assert helper.wait(60) == 1


def test_a_server_with_a_kernel_missing_gets_ready_with_the_default_run_alone(monkeypatch):
    def miss():
        for listener in list(kernel_cache.compile_listeners):
            listener()
        pytest.fail("it went on to compile")

    warmed = []
    monkeypatch.setattr(warmup, "warm_up_default", lambda: warmed.append(True))
    monkeypatch.setattr(warmup, "_exercise_all", lambda: None)
    assert (warmup.get_ready(), warmed) == (True, [])
    monkeypatch.setattr(warmup, "_exercise_all", miss)
    assert (warmup.get_ready(), warmed) == (False, [True])


def test_progress_grows_as_callees_and_then_kernels_reach_the_cache(monkeypatch):
    cached = set()
    monkeypatch.setattr(Kernel, "is_cached", lambda it, as_callee=False: (it, as_callee) in cached)
    work = compiling.work_for(kernel for group in GROUPS.values() for kernel in group.kernels())
    shares = [compiling.share_done(work)]
    for kernel in [*groups.EVOLUTION.kernels(), *PROOFS.kernels()[:1], *REFINEMENT.kernels()[:1]]:
        for entries in ({(callee, True) for callee in kernel.callees()}, {(kernel, False)}):
            cached |= entries
            shares.append(compiling.share_done(work))
    assert shares == sorted(set(shares))
    assert (shares[0], 0.7 < shares[-1] < 1) == (0, True)
    assert compiling.describe_progress(0.25, 8) == "compiling: 25% done, about 25 s left"

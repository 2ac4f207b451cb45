import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import paretod_engine

CALLER = """
from paretod_engine.callee import ANSWER
from paretod_engine.kernel import kernel

@kernel
def answer():
    return ANSWER
"""
SCRIPT = """
from paretod_engine import caller, kernel_cache
kernel_cache.compile_listeners.append(lambda: print("compiling", end=" "))
print(caller.answer())
"""


@pytest.fixture
def engine(tmp_path):
    copy = tmp_path / "paretod_engine"
    copy.mkdir()
    for name in ("__init__.py", "kernel.py", "kernel_cache.py"):
        shutil.copy(Path(paretod_engine.__file__).with_name(name), copy)
    (copy / "caller.py").write_text(CALLER)
    (copy / "callee.py").write_text("ANSWER = 1")
    return copy


def run(engine, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", SCRIPT]
    return subprocess.check_output(command, cwd=engine.parent, env=environment, text=True).strip()


def test_a_kernel_is_compiled_again_only_when_its_imports_change_or_the_cache_breaks(engine):
    cache = engine.parent / "cache"
    assert run(engine, cache) == "compiling 1"
    assert run(engine, cache) == "1"
    (engine / "callee.py").write_text("ANSWER = 2")
    assert run(engine, cache) == "compiling 2"
    for index in cache.rglob("*.nbi"):
        index.write_bytes(b"torn")
    assert run(engine, cache) == "compiling 2"


def test_kernels_run_without_a_writable_cache(engine):
    assert run(engine, engine / "callee.py" / "under a file") == "compiling 1"

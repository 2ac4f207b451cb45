import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import paretod_engine
from paretod_engine.kernels import cache

CALLER = """
from paretod_engine.callee import ANSWER
from paretod_engine.kernels import kernel

@kernel
def answer():
    return ANSWER
"""
CALLEE_KERNEL = """
from paretod_engine.kernels import kernel

@kernel
def half(number):
    return number // 2
"""
SCRIPT = """
from paretod_engine import caller
from paretod_engine.kernels import cache as kernel_cache
kernel_cache.compile_listeners.append(lambda: print("compiling", end=" "))
print(caller.answer())
"""
# An index of the cache would fit under this limit, and machine code does not.
FULL_DISK = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (2048, 2048))
"""
KILL_AT_THE_LARGE_FILE = """
import os, sys
def kill(event, arguments):
    if event == "os.rename" and os.path.getsize(arguments[0]) > 2048:
        os._exit(9)
sys.addaudithook(kill)
"""


@pytest.fixture
def engine(tmp_path):
    copy = tmp_path / "paretod_engine"
    copy.mkdir()
    shutil.copy(paretod_engine.__file__, copy)
    shutil.copytree(Path(paretod_engine.__file__).with_name("kernels"), copy / "kernels")
    (copy / "caller.py").write_text(CALLER)
    (copy / "callee.py").write_text("ANSWER = 1")
    return copy


def run(engine, cache, before=""):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", before + SCRIPT]
    return subprocess.check_output(command, cwd=engine.parent, env=environment, text=True).strip()


def entries(cache):
    return [path for path in cache.rglob("*") if path.is_file() and path.name != "lock"]


def test_a_kernel_is_compiled_again_only_when_its_imports_change_or_the_cache_breaks(engine):
    cache = engine.parent / "cache"
    assert run(engine, cache) == "compiling 1"
    assert run(engine, cache) == "1"
    (engine / "callee.py").write_text("ANSWER = 2")
    assert run(engine, cache) == "compiling 2"
    for entry in entries(cache):
        content = entry.read_bytes()
        entry.write_bytes(content[:1000] + bytes(100) + content[1100:])
    assert run(engine, cache) == "compiling 2"


@pytest.mark.parametrize("fault", [FULL_DISK, KILL_AT_THE_LARGE_FILE], ids=["full disk", "kill"])
def test_a_write_that_fails_after_an_upgrade_never_brings_back_the_old_code(engine, fault):
    cache = engine.parent / "cache"
    assert run(engine, cache) == "compiling 1"
    (engine / "callee.py").write_text("ANSWER = 2")
    with contextlib.suppress(subprocess.CalledProcessError):
        run(engine, cache, before=fault)
    assert run(engine, cache) == "compiling 2"


def test_a_name_imported_through_a_package_counts_as_an_import(engine):
    cache = engine.parent / "cache"
    (engine / "callee.py").unlink()
    (engine / "callee").mkdir()
    for answer in (1, 2):
        (engine / "callee" / "__init__.py").write_text(f"ANSWER = {answer}")
        assert run(engine, cache) == f"compiling {answer}"


def test_entries_of_another_version_are_removed_once_they_are_old(engine):
    cache = engine.parent / "cache"
    run(engine, cache)
    (old,) = entries(cache)
    os.utime(old, (0, 0))
    (engine / "callee.py").write_text("ANSWER = 2")
    run(engine, cache)
    assert len(entries(cache)) == 1
    assert not old.exists()


def test_a_callee_that_was_cached_is_linked_into_a_changed_caller(engine):
    cache = engine.parent / "cache"
    (engine / "callee.py").write_text(CALLEE_KERNEL)
    for added in (1, 2):
        caller = CALLER.replace("ANSWER", "half").replace(
            "return half", f"return half(8) + {added}"
        )
        (engine / "caller.py").write_text(caller)
        compiled = 3 - added  # The second time, only the caller.
        assert run(engine, cache) == "compiling " * compiled + str(4 + added)


def test_kernels_run_without_a_writable_cache(engine):
    assert run(engine, engine / "callee.py" / "under a file") == "compiling 1"


def test_a_process_waits_for_the_kernel_that_another_is_compiling(engine):
    pause = "import sys\nfrom paretod_engine.kernels.cache import compile_listeners\n"
    pause += "compile_listeners.append(lambda: (print(flush=True), sys.stdin.read()))"
    waiting = "import time\nsleep = time.sleep\n"
    waiting += "time.sleep = lambda seconds: (print(flush=True), sleep(seconds))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(engine.parent / "cache")}
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    processes = []
    for before in (pause, waiting):
        command = [sys.executable, "-B", "-c", before + SCRIPT]
        processes.append(subprocess.Popen(command, cwd=engine.parent, env=environment, **options))
        assert processes[-1].stdout.readline() == "\n"
    assert [it.communicate()[0].strip() for it in processes] == ["compiling 1", "1"]


def test_a_folder_that_only_seems_writable_is_not_used(tmp_path, monkeypatch):
    """On Windows, os.access calls every folder writable."""
    (tmp_path / "__pycache__").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache, "_ENGINE", tmp_path)
    assert not cache._folder.__wrapped__().is_relative_to(tmp_path)
    (tmp_path / "__pycache__").unlink()
    assert cache._folder.__wrapped__().is_relative_to(tmp_path)

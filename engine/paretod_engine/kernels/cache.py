"""A disk cache for compiled kernels, in place of numba's own.

numba recompiles a kernel only when its own file changes, so an upgrade could leave it calling old
code from another file: here the key covers every engine module that it imports. numba also writes
an index and the machine code apart, so a failure between the two pairs a new index with old code:
here an entry is one file, named after its whole key. A read-only cache is still read, and a failed
write costs nothing. Processes that share the folder wait for each other's kernels.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, serialize
from numba.core.runtime import rtsys

_ENGINE = Path(__file__).parent.parent
_ENGINE_IMPORT = re.compile(rb"^from paretod_engine([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Two versions of paretod may share a folder, so the other's entries are not removed at once.
_KEEP_OTHER_VERSIONS_SECONDS = 30 * 86400
# Another process may be suspended while it compiles a kernel, so the wait for it has an end.
_MOST_WAIT_SECONDS = 120.0

# Each is called before a kernel is compiled, so that the user can be told about the wait.
compile_listeners: list[Callable[[], None]] = []


@functools.cache
def _folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "paretod"
    if _is_writable(own := _ENGINE / "__pycache__" / "kernels"):
        return own
    return platformdirs.user_cache_path("paretod") / "kernels"


def _is_writable(folder: Path) -> bool:
    """By trying, since `os.access` calls every folder writable on Windows."""
    probe = folder / f"{uuid.uuid4().hex}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


@functools.cache
def _lock_file() -> int | None:
    """It is never closed, since closing any copy would release every lock of this process."""
    try:
        import fcntl  # noqa: F401  Windows lacks it.

        _folder().mkdir(parents=True, exist_ok=True)
        return os.open(_folder() / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    except (ImportError, OSError):
        return None


def can_share() -> bool:
    """Whether a kernel that another process compiles will be of use to this one."""
    return _lock_file() is not None


@functools.cache
def _source_and_imports(path: Path) -> tuple[bytes, list[Path]]:
    source = path.read_bytes()
    imported = []
    for module, names in _ENGINE_IMPORT.findall(source):
        base = _ENGINE.joinpath(*module.decode().split("."))
        imported.append(base.with_suffix(".py"))
        if base.is_dir():
            for name in re.findall(r"\w+", names.decode()):
                submodule = base / f"{name}.py"
                imported.append(submodule if submodule.is_file() else base / "__init__.py")
    return source, [candidate for candidate in imported if candidate.is_file()]


@functools.cache
def _fingerprint(path: Path) -> bytes:
    reached, waiting = {path}, [path]
    while waiting:
        fresh = set(_source_and_imports(waiting.pop())[1]) - reached
        reached |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(_source_and_imports(p)[0] for p in sorted(reached))).digest()


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    def __init__(self, py_file: str) -> None:
        self._py_file = py_file

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_file)

    def get_cache_path(self) -> str:
        return str(_folder())

    def get_source_stamp(self) -> bytes:
        return _fingerprint(Path(self._py_file))

    def get_disambiguator(self) -> str:
        return Path(self._py_file).parent.name


class KernelStorage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Entries:
    """One kernel's compiled forms: a file for each signature and processor."""

    def __init__(self, kernel_name: str, source: Path) -> None:
        self._name, self._source = kernel_name, source

    def _prefix(self) -> str:
        return f"{self._name}.{_short_hash(_fingerprint(self._source), numba.__version__)}"

    def _path(self, key: Any) -> Path:
        return _folder() / f"{self._prefix()}.{_short_hash(key)}.kernel"

    def exist(self) -> bool:
        return any(_folder().glob(f"{self._prefix()}.*.kernel"))

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Each kernel has a byte of the lock file. The lock only saves work, so it may fail."""
        if (file := _lock_file()) is None:
            yield
            return
        import fcntl

        byte, began = int(_short_hash(self._prefix())[:7], 16), time.monotonic()
        while time.monotonic() < began + _MOST_WAIT_SECONDS:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
                break
            except (BlockingIOError, PermissionError):
                time.sleep(0.02)
            except OSError:  # The file system has no locks.
                break
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                fcntl.lockf(file, fcntl.LOCK_UN, 1, byte)

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() != checksum:
            return None
        stored_key, compiled = pickle.loads(content)
        return compiled if stored_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        content, path = serialize.dumps((key, compiled)), self._path(key)
        unfinished = path.with_name(f"{self._name}.{uuid.uuid4().hex[:12]}.tmp")
        try:
            unfinished.write_bytes(hashlib.sha256(content).digest() + content)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
        self._remove_outdated()

    def _remove_outdated(self) -> None:
        prefix, limit = self._prefix(), time.time() - _KEEP_OTHER_VERSIONS_SECONDS
        for path in _folder().iterdir():
            outdated = path.name.startswith(f"{self._name}.") and not path.name.startswith(prefix)
            if outdated and path.stat().st_mtime < limit:
                path.unlink()


def _short_hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = KernelStorage

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self.entries = _Entries(self._impl.filename_base, Path(function.__code__.co_filename))
        self._cache_file = self.entries

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own method first imports all that its compiler knows, which takes a quarter of a
        # second. Machine code needs only the runtime, and compiling imports the rest by itself.
        rtsys.initialize(target_context)
        try:
            compiled = self._load_overload(sig, target_context)
        except Exception:  # A missing or unusable entry can raise anything. Compiling replaces it.
            compiled = None
        if compiled is None:
            for listener in list(compile_listeners):
                listener()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)

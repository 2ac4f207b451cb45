"""numba's disk cache, mended in two ways.

numba recompiles a kernel only when its own file changes, so an upgrade could leave it calling old
code from another file: here the key covers every engine module that it imports. And numba refuses
a folder it cannot write: here a read-only cache is still read, and a failed write costs nothing.
"""

import contextlib
import functools
import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import platformdirs
from numba.core import caching

_ENGINE = Path(__file__).parent
_ENGINE_IMPORT = re.compile(rb"^from paretod_engine([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# Each is called before a kernel is compiled, so that the user can be told about the wait.
compile_listeners: list[Callable[[], None]] = []


@functools.cache
def _folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "paretod"
    if os.access(_ENGINE, os.W_OK):
        return _ENGINE / "__pycache__" / "kernels"
    return platformdirs.user_cache_path("paretod") / "kernels"


@functools.cache
def _source_and_imports(path: Path) -> tuple[bytes, list[Path]]:
    source = path.read_bytes()
    imported = []
    for module, names in _ENGINE_IMPORT.findall(source):
        base = _ENGINE.joinpath(*module.decode().split("."))
        imported.append(base.with_suffix(".py"))
        if base.is_dir():
            imported += [base / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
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


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:  # A damaged entry can raise anything, and compiling again mends it.
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None:
            for listener in compile_listeners:
                listener()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)

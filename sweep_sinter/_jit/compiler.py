"""How kernels are compiled: on first use, and once for each install, however many workers start."""

import contextlib
import gc
import os
import pathlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock

from sweep_sinter._jit.cache import KernelCache
from sweep_sinter._jit.linked import Linked
from sweep_sinter._jit.lock import Lock

NOTICE = "sweep_sinter: compiling kernels, which takes some seconds and happens once for each install."
UNCACHED_NOTICE = "sweep_sinter: compiling kernels. To keep them, set NUMBA_CACHE_DIR to a writable folder."
_NOTICE_SECONDS = 600  # The notice is given again only after this long without any compiling.
_POLL_SECONDS = 0.05

_seconds = 0.0
_is_compiling = _has_given_notice = False


def compile_seconds() -> float:
    """How long this process has spent compiling kernels, loading them, or waiting for others to compile."""
    return _seconds


def has_wide_vectors() -> bool:
    """Whether kernels are compiled for AVX-512."""
    features = numba.config.CPU_FEATURES
    return "+avx512f" in (get_host_cpu_features() if features is None else features)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that Python calls. It is `numba.njit` with a disk cache."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher.compile = _Kernel(dispatcher).compile
    return dispatcher


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that only kernels call. It allocates nothing, so it skips reference counting."""
    return Linked(function, is_inline=True)


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A helper that is too long to be copied into each of its callers."""
    return Linked(function, is_inline=False)


class _Kernel:
    """Sees to it that, of the processes that share a cache, only one compiles a kernel."""

    def __init__(self, dispatcher: Any) -> None:
        function = dispatcher.py_func
        self._dispatcher, self._load_or_compile = dispatcher, dispatcher.compile
        name = f"{function.__module__}.{function.__name__}"
        self._cache: KernelCache | None = None
        with contextlib.suppress(RuntimeError, OSError):  # No folder can be written to.
            self._cache = dispatcher._cache = KernelCache(function)
            self._lock = Lock(pathlib.Path(self._cache.cache_path, f"{name}.lock"))

    def compile(self, signature: tuple[Any, ...]) -> Any:
        with global_compiler_lock, _compiling():
            while not self._prepare(signature):
                time.sleep(_POLL_SECONDS)
            return self._load_or_compile(signature)

    def _prepare(self, signature: tuple[Any, ...]) -> bool:
        """Compiles the kernel if nobody has. Returns False if another process is at it."""
        if self._cache is None:
            _say(UNCACHED_NOTICE)
            return True
        if signature in self._dispatcher.overloads or self._cache.has(signature):
            return True
        with self._lock.attempt() as is_held:
            if is_held and not self._cache.has(signature):
                if _is_first_to_compile():
                    _say(NOTICE)
                self._load_or_compile(signature)
            return is_held


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    """Counts the time, and pauses the garbage collector. One kernel's compilation may hold another's."""
    global _is_compiling, _seconds
    if _is_compiling:
        yield
        return
    start, was_collecting, _is_compiling = time.monotonic(), gc.isenabled(), True
    gc.disable()
    try:
        yield
    finally:
        _is_compiling = False
        _seconds += time.monotonic() - start
        if was_collecting:
            gc.enable()


def _is_first_to_compile() -> bool:
    """Whether no process has compiled lately. They all touch one file, in the cache folder of this module."""
    try:
        marker = pathlib.Path(KernelCache(kernel).cache_path, "compiling")
        if marker.exists():
            is_recent = time.time() - marker.stat().st_mtime < _NOTICE_SECONDS
            marker.touch()
            return not is_recent
        marker.touch(exist_ok=False)
    except (RuntimeError, OSError):  # Such as that another process has just made the file.
        return False
    return True


def _say(notice: str) -> None:
    global _has_given_notice
    if not _has_given_notice and not os.environ.get("SWEEP_SINTER_QUIET"):
        print(notice, file=sys.stderr, flush=True)
    _has_given_notice = True
